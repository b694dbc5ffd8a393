const assert = require("node:assert/strict");
const { once } = require("node:events");
const { setTimeout } = require("node:timers/promises");
const { Worker } = require("node:worker_threads");
const { Controller, InputError, loadModel, SolveError } = require("../../dist/index.js");
const { loadAddon } = require("../../dist/addon.js");
const { Track } = require("../../dist/track/track.js");
const { CRUISING, carController, controllerFor, outcome, ovalProblem } = require("../support/controllers.js");
const { assertNear, itUnless } = require("../support/index.js");
const { linearProblem, randomNetworkModel } = require("../support/problems.js");
const reference = require("../support/reference.js");

const rows = (objects) => objects.map((row) => Object.values(row));
const clamp = (value, limit) => Math.min(Math.max(value, -limit), limit);

function filtered(values) {
  const at = (t, c) => values[Math.min(Math.max(t, 0), values.length - 1)][c];
  return values.map((row, t) =>
    row.map((_, c) => [-3, 12, 17, 12, -3].reduce((sum, k, tap) => sum + (k * at(t + tap - 2, c)) / 35, 0)),
  );
}

describe("Controller", () => {
  for (const [title, options] of Object.entries({
    "IT-MPC": {},
    "CEM-MPC": { algorithm: "cem" },
    "smoothing of the new plan": { smoothing: { target: "plan" } },
    "a nominal and an initial control": { nominalControl: { a: 0.2 }, initialControl: { c: -0.3 } },
    "two iterations and a repeated last control": { iterations: 2, repeatLastControl: true },
  })) {
    it(`follows the algorithm from step to step, with ${title}`, async () => {
      const limit = 0.35;
      const problem = linearProblem({ limit });
      const controller = await controllerFor(problem, {
        rateHz: 10,
        horizonS: 0.8,
        lambda: 0.5,
        gamma: 0.1,
        ...options,
      });
      const initial = [0, 0, options.initialControl?.c ?? 0];
      const job = {
        dt: 0.1,
        samples: 200,
        seed: 1,
        sigma: [0.5, 0.3, 0.8],
        lambda: 0.5,
        gamma: 0.1,
        elites: options.algorithm ? 40 : 0,
      };
      let plan = Array.from({ length: 8 }, () => initial);
      let solves = 0;
      for (const state of [
        [2, -0.5],
        [1.8, -0.7],
        [1.5, -1],
      ]) {
        let solved;
        for (let iteration = 0; iteration < (options.iterations ?? 1); iteration++) {
          solved = reference.solve(problem.system, {
            ...job,
            state,
            plan,
            solve: solves++,
            nominal: [options.nominalControl?.a ?? 0, 0, 0],
          });
          const added = (update) => plan.map((row, t) => row.map((value, c) => value + update[t][c]));
          const next = options.smoothing ? filtered(added(solved.update)) : added(filtered(solved.update));
          plan = next.map((row) => row.map((value) => clamp(value, limit)));
        }
        const result = controller.step({ position: state[0], speed: state[1] });
        const noiseless = reference.rollOut(problem.system, state, plan, 0.1);
        for (const [at, value] of plan.flat().entries())
          assertNear(rows(result.plan).flat()[at], value, 1e-4, "the plan");
        for (const [at, value] of noiseless.path.flat().entries())
          assertNear(rows(result.path).flat()[at], value, 1e-4, "the path");
        const costs = { ...noiseless.terms, terminal: problem.system.terminalCost(noiseless.path.at(-1)) };
        assert.deepEqual(Object.keys(result.costs), Object.keys(costs));
        for (const name in costs) assertNear(result.costs[name], costs[name], 1e-3, name);
        assertNear(result.freeEnergy, solved.freeEnergy, 1e-3);
        assertNear(result.effectiveSamples, solved.effectiveSamples, 0.01);
        assert.deepEqual(result.control, result.plan[0]);
        plan = [...plan.slice(1), options.repeatLastControl ? plan.at(-1) : initial];
      }
      assert.ok(
        plan.flat().some((value) => Math.abs(value) === limit),
        "a limit binds",
      );
    });
  }

  it("has the reference job as the car's defaults", async () => {
    const { options } = await controllerFor(await ovalProblem(), { samples: undefined });
    assert.deepEqual(
      [options.rateHz, options.horizonS, options.samples, options.lambda, options.gamma, options.delayS],
      [40, 2, 1200, 12.5, 0.1, 0],
    );
    assert.deepEqual(options.sigma, { steering: Math.sqrt(0.0306), throttle: Math.sqrt(0.0506) });
  });

  it("gives the same bits for a seed on any threads, and others for another seed", async () => {
    const run = async (options) => {
      const controller = await carController({}, options);
      return [1, 2, 3].map(() => outcome(controller.step(CRUISING)));
    };
    assert.deepEqual(await run({ threads: 3 }), await run({}));
    assert.notDeepEqual(await run({ seed: 2 }), await run({}));
  });

  it("never overwrites a result, and ignores changes to one", async () => {
    const [controller, twin] = [await carController(), await carController()];
    const first = controller.step(CRUISING);
    const copy = structuredClone(first);
    twin.step(CRUISING).plan[1].steering = 1;
    assert.deepEqual(outcome(controller.step(CRUISING)), outcome(twin.step(CRUISING)));
    assert.deepEqual(first, copy);
  });

  it("is not changed by a heading past ±π or of many turns", async () => {
    const planAt = async (yaw) =>
      rows((await carController()).step({ ...CRUISING, x: 2, y: 6, yaw }).plan).flat();
    const expected = await planAt(3.1);
    for (const turns of [-1, 1, 100_000]) {
      for (const [at, value] of (await planAt(3.1 + 2 * Math.PI * turns)).entries())
        assertNear(value, expected[at], 1e-5);
    }
  });

  it("loses no precision at UTM coordinates", async () => {
    const [east, north] = [741_234.567, 3_745_678.123];
    const { map } = (await ovalProblem()).track;
    const moved = {
      ...map,
      xMin: map.xMin + east,
      xMax: map.xMax + east,
      yMin: map.yMin + north,
      yMax: map.yMax + north,
    };
    const far = await carController({ track: Track.fromData({ name: "far", map: moved }) });
    const actual = far.step({ ...CRUISING, x: east + 0.01, y: north - 5.99 });
    const expected = (await carController()).step({ ...CRUISING, x: 0.01, y: -5.99 });
    assertNear(actual.control.steering, expected.control.steering, 1e-5);
    assertNear(actual.path.at(-1).y - north, expected.path.at(-1).y, 1e-4);
  });

  it("throws if no sample is finite or the state is not, and is then as it was", async () => {
    const [controller, twin] = [
      await carController({}, { delayS: 0.05 }),
      await carController({}, { delayS: 0.05 }),
    ];
    for (const each of [controller, twin]) each.step(CRUISING);
    assert.throws(() => controller.step({ ...CRUISING, vx: 1e30 }), SolveError);
    assert.deepEqual(controller.rollouts(3), []);
    for (const bad of [Number.NaN, Infinity, undefined, "1"]) {
      assert.throws(() => controller.step({ ...CRUISING, vy: bad }), {
        name: "InputError",
        message: /state\.vy is/,
      });
    }
    assert.throws(
      () => controller.step([0, 0, 0]),
      /must be an object with a finite number for each of x, y, yaw/,
    );
    assert.throws(
      () => controller.step(CRUISING, { applied: { steering: 0 } }),
      /applied\.throttle is missing/,
    );
    assert.throws(() => controller.step(CRUISING, { elapsed: 1 }), /Did you mean "elapsedS"/);
    assert.throws(() => controller.step(CRUISING, { ageS: -1 }), /ageS is -1/);
    assert.deepEqual(outcome(controller.step(CRUISING)), outcome(twin.step(CRUISING)));
  });

  it("takes a new speed, weights, model, track and options between steps, as if created with them", async () => {
    const { map } = (await ovalProblem()).track;
    const track = Track.fromData({
      name: "steeper",
      map: { ...map, xMin: map.xMin + 1, values: map.values.map((h) => 1.2 * h) },
    });
    const car = {
      targetSpeed: 3,
      weights: { speed: 2 },
      model: { ...randomNetworkModel([9]), delayS: 0.04 },
      track,
    };
    const options = { lambda: 30, gamma: 2, sigma: { throttle: 0.1 } };
    const changed = await carController();
    for (const [key, value] of Object.entries(car)) changed.setParams({ [key]: value });
    changed.setOptions(options);
    assert.equal(changed.options.delayS, 0.04);
    assert.deepEqual(
      outcome(changed.step(CRUISING)),
      outcome((await carController(car, options)).step(CRUISING)),
    );
  });

  it("keeps its plan across a change, and changes nothing on a refused one", async () => {
    const [controller, twin] = [await carController(), await carController()];
    for (const each of [controller, twin]) each.step(CRUISING);
    const misshapen = randomNetworkModel([8, 8]);
    misshapen.dynamics.layers.splice(0, 1);
    assert.throws(
      () => controller.setParams({ targetSpeed: 2, model: misshapen }),
      /takes 8 inputs but is given 6/,
    );
    assert.throws(
      () => controller.setParams({ targetSpeed: 2, weights: { trak: 1 } }),
      /Did you mean "track"/,
    );
    assert.throws(() => controller.setParams({ targetSpeed: Number.NaN }), InputError);
    assert.throws(() => controller.setParams({ track: "oval" }), /loadTrack/);
    assert.throws(() => controller.setOptions({ lambda: 1, gamma: 2 }), /gamma is 2/);
    assert.throws(() => controller.setOptions({ lambda: 1, sigma: { steer: 1 } }), /Did you mean "steering"/);
    assert.throws(() => controller.setOptions({ samples: 10 }), /unknown key "samples"/);
    controller.setParams({ model: await loadModel("bicycle"), targetSpeed: 6 });
    assert.deepEqual(outcome(controller.step(CRUISING)), outcome(twin.step(CRUISING)));
  });

  it("refuses bad options and sizes past the limits, naming the key", async () => {
    const problem = await ovalProblem();
    for (const [options, message] of [
      [{ samples: 0 }, /samples is 0/],
      [{ samples: 1e9 }, /at most 1000000/],
      [{ samples: 1e6, horizonS: 10 }, /Lower samples or horizonS/],
      [{ horizonS: 1e6 }, /limits are 1 and 2000/],
      [{ lamda: 1 }, /Did you mean "lambda"/],
      [{ smoothing: { window: 4 } }, /must be odd/],
      [{ problem: undefined }, /carProblem or defineProblem/],
    ]) {
      await assert.rejects(Controller.create({ problem, ...options }), { name: "InputError", message });
    }
  });

  it("refuses every call once closed, but a second close", async () => {
    const controller = await carController();
    controller.close();
    controller.close();
    for (const method of ["step", "setParams", "setOptions", "reset", "rollouts"])
      assert.throws(() => controller[method](CRUISING), /closed/);
  });

  it("gives sampled rollouts from the best to the worst, without disturbing the next step", async () => {
    const [controller, twin] = [await carController(), await carController()];
    for (const each of [controller, twin]) each.step(CRUISING);
    const weights = controller.rollouts(5).map(({ weight }) => weight);
    assert.equal(weights[0], 1);
    assert.deepEqual(
      weights,
      weights.toSorted((a, b) => b - a),
    );
    assert.equal(new Set(controller.rollouts(5).map(({ path }) => path.at(-1).x)).size, 5);
    assert.deepEqual(outcome(controller.step(CRUISING)), outcome(twin.step(CRUISING)));
  });

  itUnless(
    loadAddon().cudaStatus().device && "this machine has a GPU",
    "says why auto is not CUDA, and cuda never falls back",
    async () => {
      const controller = await carController({}, { backend: "auto" });
      assert.equal(controller.backend, "cpu");
      assert.ok(controller.backendNote.includes(loadAddon().cudaStatus().fault));
      await assert.rejects(carController({}, { backend: "cuda" }), /CUDA cannot be used/);
    },
  );

  it("runs in worker threads, which may end with it still open", async () => {
    const script = `const { parentPort, workerData: [index, state] } = require("node:worker_threads");
      const m = require(index);
      (async () => {
        const problem = m.carProblem({ model: await m.loadModel("bicycle"), track: await m.loadTrack("oval") });
        const controller = await m.Controller.create({ problem, backend: "cpu", threads: 2, samples: 200, seed: 1 });
        parentPort.postMessage(controller.step(state).control);
        for (;;) controller.step(state);
      })();`;
    const workers = [1, 2].map(
      () =>
        new Worker(script, { eval: true, workerData: [require.resolve("../../dist/index.js"), CRUISING] }),
    );
    const answers = await Promise.all(workers.map((worker) => once(worker, "message")));
    await Promise.all(workers.map((worker) => worker.terminate()));
    const { control } = (await carController()).step(CRUISING);
    assert.deepEqual(answers.flat(), [control, control]);
  });

  itUnless(
    process.platform !== "linux" && "needs /proc",
    "puts its threads to sleep between solves, and ends them on close",
    async () => {
      const fs = require("node:fs");
      const tasks = () => fs.readdirSync("/proc/self/task");
      const problem = await ovalProblem();
      const before = new Set(tasks());
      const controller = await controllerFor(problem, { threads: 3 });
      const own = tasks().filter((task) => !before.has(task));
      assert.equal(own.length, 2);
      controller.step(CRUISING);
      while (
        !own.every((task) => /^State:\s+S/m.test(fs.readFileSync(`/proc/self/task/${task}/status`, "utf8")))
      )
        await setTimeout(5);
      controller.close();
      while (own.some((task) => tasks().includes(task))) await setTimeout(5);
    },
  );
});
