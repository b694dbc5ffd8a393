const assert = require("node:assert/strict");
const { setTimeout: sleep } = require("node:timers/promises");
const { mean } = require("../../dist/base/math.js");
const { simulationSettingsSchema } = require("../../dist/sim/settings.js");
const { Simulation } = require("../../dist/sim/simulation.js");
const { loadTrack } = require("../../dist/track/load.js");
const { loadModel } = require("../../dist/vehicle/load-model.js");
const { assertNear } = require("../support/index.js");

describe("a simulation", () => {
  let track;
  let model;
  const open = [];
  before(async () => {
    [track, model] = [await loadTrack("oval"), await loadModel("bicycle")];
  });
  afterEach(() => {
    for (const simulation of open.splice(0)) simulation.close();
  });

  async function create({ simulation = {}, controller, car, ...rest } = {}) {
    const created = await Simulation.create({
      track,
      model,
      car: { targetSpeed: 6, ...car },
      controller: { samples: 256, threads: 1, seed: 1, backend: "cpu", ...controller },
      simulation: simulationSettingsSchema.parse({ laps: 1, ...simulation }),
      ...rest,
    });
    open.push(created);
    const steps = [];
    created.observe({ onStep: (step) => steps.push(step) });
    return Object.assign(created, { steps });
  }

  async function run(setup) {
    const simulation = await create(setup);
    await simulation.run();
    return simulation;
  }

  it("counts a failure, restarts from rest, and does not time the standing start after it", async () => {
    const { laps, steps } = await run({ simulation: { laps: 2, events: [{ atS: 2, push: { vy: 25 } }] } });
    assert.deepEqual(
      laps.map(({ ok, standingStart }) => [ok, standingStart]),
      [
        [false, true],
        [true, false],
      ],
    );
    const restart = steps.find((step) => step.run === 1);
    assert.deepEqual(restart.state, steps[0].state);
    assert.ok(laps[1].startS > restart.timeS + laps[1].timeS, "a slower, untimed lap came first");
  });

  it("recovers from a small push", async () => {
    const simulation = await create({ simulation: { events: [{ atM: 3, push: { vy: 1, yawRate: 1 } }] } });
    const kinds = [];
    simulation.journal.listen({ "/event": ({ kind }) => kinds.push(kind) });
    assert.ok((await simulation.run())[0].ok);
    assert.deepEqual(kinds, ["script", "script", "lap"]);
  });

  it("ends even if the car never moves", async () => {
    const { laps } = await run({ car: { throttleRange: [-1, 0] }, simulation: { laps: 2 } });
    assert.deepEqual(
      laps.map((lap) => lap.failure.cause),
      ["stalled", "stalled"],
    );
  });

  it("counts a solve with no finite cost as a failed lap", async () => {
    const layers = [{ weights: new Float32Array(24).fill(1e30), biases: new Float32Array(4).fill(1e30) }];
    const diverging = {
      name: "diverging",
      lagS: model.lagS,
      dynamics: { kind: "network", activation: "tanh", layers },
    };
    const { laps } = await run({ model: diverging, plant: model });
    assert.equal(laps[0].failure.cause, "no finite cost");
  });

  it("drives the plant, and not the controller's model", async () => {
    const weak = { ...model, dynamics: { ...model.dynamics, motorForceN: model.dynamics.motorForceN / 4 } };
    const speedAfter1s = async (plant) => {
      const simulation = await create({ plant });
      while (simulation.timeS < 1) simulation.step();
      return simulation.car.plant.state.vx;
    };
    assert.ok((await speedAfter1s(weak)) < 0.5 * (await speedAfter1s(undefined)));
  });

  it("gives the same steps for a seed on any number of threads, and others for another seed", async () => {
    const stateAfter = async (controller) => {
      const simulation = await create({ controller, simulation: { conditions: "field" } });
      while (simulation.timeS < 2) simulation.step();
      return simulation.car.plant.state;
    };
    assert.deepEqual(await stateAfter({ threads: 2 }), await stateAfter({ threads: 1 }));
    assert.notDeepEqual(await stateAfter({ seed: 2 }), await stateAfter({ seed: 1 }));
  });

  it("follows a live change of target speed", async () => {
    const simulation = await create();
    const changes = [];
    simulation.journal.listen({ "/change": (change) => changes.push(change) });
    while (simulation.timeS < 4) simulation.step();
    const before = simulation.car.plant.state.vx;
    simulation.lockStep.planner.change({ params: { targetSpeed: 2 } });
    assert.throws(() => simulation.lockStep.planner.change({ params: { targetSpeed: -1 } }), {
      name: "InputError",
    });
    while (simulation.timeS < 8) simulation.step();
    assert.ok(before > 4);
    assertNear(simulation.car.plant.state.vx, 2, 0.7);
    assert.deepEqual(changes, [{ t: 3.975, params: { targetSpeed: 2 } }]);
  });

  it("pauses, goes on and stops", async () => {
    const simulation = await create();
    simulation.observe({
      onStep: () => {
        if (simulation.steps.length === 3) simulation.paused = true;
        if (simulation.steps.length === 5) simulation.stop();
      },
    });
    const running = simulation.run();
    while (!simulation.paused) await sleep(5);
    await sleep(60);
    assert.equal(simulation.steps.length, 3);
    simulation.paused = false;
    assert.deepEqual(await running, []);
    assert.equal(simulation.steps.length, 5);
  });

  it("never runs ahead of the clock in real time", async () => {
    const simulation = await create({ simulation: { realTime: true } });
    simulation.observe({ onStep: ({ timeS }) => timeS >= 0.3 && simulation.stop() });
    const beganMs = performance.now();
    await simulation.run();
    // Only a lower bound, which no load on the machine can break.
    assert.ok(performance.now() - beganMs >= 300);
  });

  it("refuses a controller that is set to race the other way", async () => {
    await assert.rejects(create({ car: { direction: "cw" } }), /direction is cw.*starts ccw/);
  });

  it("refuses a car that is wider than the track", async () => {
    await assert.rejects(create({ car: { body: { widthM: 4 } } }), /does not fit.*body\.widthM/);
  });

  describe("with late commands", () => {
    const still = { positionM: 0, angleRad: 0, speedMps: 0, yawRateRadPerS: 0 };
    const onlyDelay = (delayS) => ({ delayS, noise: still, disturbance: { vx: 0, vy: 0, yawRate: 0 } });

    /** The mean h over 15 s, or Infinity if the car fails. */
    async function wander(plantDelayS, delayS) {
      const simulation = await create({
        controller: { delayS },
        simulation: { field: onlyDelay(plantDelayS) },
      });
      while (simulation.timeS < 15 && !simulation.finished) simulation.step();
      if (simulation.laps.some(({ ok }) => !ok)) return Infinity;
      return mean(simulation.steps.map(({ state }) => track.costAt(state.x, state.y)));
    }

    for (const delayS of [0.2, 0.2125]) {
      it(`holds its line as well as with none, once it plans around ${delayS} s`, async () => {
        const [prompt, planned, unplanned] = [
          await wander(0, 0),
          await wander(delayS, delayS),
          await wander(delayS, 0),
        ];
        assert.ok(planned < 1.5 * prompt, `${planned} against ${prompt} with no delay`);
        assert.ok(unplanned > 1.5 * planned, `${unplanned} unplanned against ${planned}`);
      });
    }
  });
});
