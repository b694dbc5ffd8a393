// The racing costs on every back end, against float64, and their maps against the oval's closed form.
const assert = require("node:assert/strict");
const path = require("node:path");
const { loadModel } = require("../../dist/index.js");
const { stateFrom } = require("../../dist/vehicle/state.js");
const { sampleGrid } = require("../../dist/base/grid.js");
const { evenPositions, lineOf, pointsAt } = require("../../dist/track/geometry/line.js");
const { halfWidthOf, progressMaps, raceLineMaps } = require("../../dist/vehicle/line-maps.js");
const { CAR_JOB, compare, tolerancesOf } = require("../support/comparison.js");
const { CRUISING, carController, ovalProblem } = require("../support/controllers.js");
const { assertNear } = require("../support/index.js");
const { gapOf } = require("../support/obstacles.js");
const { nativeSolve, randomNetwork, randomNetworkModel } = require("../support/problems.js");
const { ovalLine } = require("../support/race-lines.js");
const reference = require("../support/reference.js");
const { TARGETS, unsuitedTo } = require("../support/targets.js");

const ADAPTED = { grip: 0.8, steeringOffset: 0.1, modelError: 1.5, delayS: 0.05 };

const RESIDUAL = { errors: [0, 0, 0, 0, 0.1, -0.05, 0.04], apartS: 0.025 };

/** The rollout of a car with every racing cost. */
function raceSystem(problem, margin) {
  const { track, model, settings } = problem;
  const { weights, body, limits } = settings;
  const halfWidth = halfWidthOf(track);
  const [alongX, alongY] = progressMaps(track, halfWidth);
  const [lineDistance, lineSpeed] = raceLineMaps(track, halfWidth, settings.raceLine);
  const marginM = settings.errorMargin * ADAPTED.modelError;
  const excess = (value, limit) => Math.max(0, Math.abs(value) / limit - 1) ** 2;
  let hit = false;
  // The observer's first answer to an error of 0.025 s, from its gain (1 − e^(−14·0.025))².
  const gust = RESIDUAL.errors
    .slice(4)
    .map((error) => (settings.gustShare * error * Math.expm1(-0.35) ** 2) / 0.025);
  return {
    ...reference.carSystem(problem, margin),
    step(state, [steering, throttle], dt) {
      const next = reference.carStep(
        model,
        state,
        [Math.min(1, steering + ADAPTED.steeringOffset), throttle],
        dt,
      );
      const [vx, vy, r] = state.slice(4);
      const timeS = state[10] ?? 0;
      const onIce = [vx + dt * r * vy, vy - dt * r * vx, r];
      for (const [index, value] of onIce.entries())
        next[4 + index] = value + ADAPTED.grip * (next[4 + index] - value);
      const lateral = (next[5] - onIce[1]) / dt;
      for (const [index, rate] of gust.entries()) next[4 + index] += dt * rate * Math.exp(-timeS / 0.25);
      return [...next, lateral, timeS + dt];
    },
    cost(state, control, step, dt) {
      const [x, y, yaw, roll, vx, vy] = state;
      const [cos, sin] = [Math.cos(yaw), Math.sin(yaw)];
      const h = track.bodyCostAt({ x, y, yaw }, body);
      const guarded = h + marginM / halfWidth;
      const target = Math.min(settings.targetSpeed, sampleGrid(lineSpeed, x, y));
      const progress =
        (settings.direction === "cw" ? -1 : 1) *
        ((vx * cos - vy * sin) * sampleGrid(alongX, x, y) + (vx * sin + vy * cos) * sampleGrid(alongY, x, y));
      const gap = gapOf(settings, state, ADAPTED.delayS + (step + 1) * dt) - marginM;
      hit = (step > 0 && hit) || gap < 0 || (gap < 3 && h > 1);
      const paper = reference.carSystem(problem, margin).cost(state, control, step, dt);
      const terms = {
        stabilizing: paper.terms.stabilizing,
        track: weights.track * (h + (guarded > 0.99 ? 0.9 ** step * 10000 : 0)),
        speed: weights.speed * (vx - target) ** 2,
        wall:
          weights.wall *
          Math.exp((-step * dt) / settings.wallFadeS) *
          Math.max(0, guarded - settings.wallStart) ** 2,
        progress:
          weights.progress *
          (Math.max(0, target - progress) + Math.max(0, vx - target) + target * Math.min(0, progress) ** 2),
        raceLine: weights.raceLine * sampleGrid(lineDistance, x, y) ** 2,
        limits:
          weights.limits *
          (excess(state[9], limits.lateralAccelerationMps2) +
            excess(roll, limits.rollRad) +
            excess(Math.atan(vy / vx), limits.slipRad) +
            excess(control[0], limits.steering)),
        obstacles: weights.obstacles * Math.min(1, Math.max(0, 1 - gap / settings.clearanceM)) ** 2,
        collision: hit ? 10 * weights.obstacles : 0,
      };
      return {
        terms,
        grazes:
          paper.grazes || [guarded - 0.99, gap, gap - 3, h - 1].some((value) => Math.abs(value) < margin),
      };
    },
  };
}

describe("the racing costs", () => {
  for (const target of TARGETS) {
    describe(target.name, () => {
      for (const [direction, model] of [
        ["ccw", undefined],
        ["cw", randomNetworkModel([32, 32])],
      ]) {
        if (model && unsuitedTo(target, model)) continue;
        it(`match float64 ${direction} on the ${model ? "network" : "bicycle"}, with lost grip, a steering offset and a gust`, async () => {
          const problem = await ovalProblem({
            ...(model && { model }),
            direction,
            weights: { wall: 300, progress: 5 },
            wallStart: 0.2,
            wallFadeS: 0.7,
            errorMargin: 0.1,
            gustShare: 0.8,
            body: { lengthM: 0.6, widthM: 0.3 },
            limits: { lateralAccelerationMps2: 1, rollRad: 0.005, slipRad: 0.02, steering: 0.3 },
            raceLine: ovalLine(5.5),
            obstacles: [
              { x: 9.5, y: -4.5, radiusM: 0.2 },
              { x: 5, y: -7, vx: 2, vy: 0.1, radiusM: 0.3 },
              { x: 9, y: -5.6, radiusM: 0.3 },
            ],
          });
          const params = problem.data.params.slice();
          for (const { name, index } of problem.data.estimable) params[index] = ADAPTED[name];
          problem.adapt(params, {
            state: CRUISING,
            elapsedS: 0,
            delayS: ADAPTED.delayS,
            residual: RESIDUAL,
            modelError: new Array(7).fill(ADAPTED.modelError),
          });
          const system = raceSystem(problem, tolerancesOf(problem.data, target).margin / 3);
          compare({ ...problem.data, params }, system, CAR_JOB, target);
          const { samples } = reference.solve(system, { ...CAR_JOB, samples: 30 });
          const sums = samples.map(
            (controls) => reference.rollOut(system, CAR_JOB.state, controls, CAR_JOB.dt).terms,
          );
          assert.deepEqual(
            Object.keys(sums[0]).filter((name) => sums.every((terms) => terms[name] === 0)),
            [],
          );
        });
      }
    });
  }

  it("read progress along the oval, with a metre inside a bend counting for more", async () => {
    const { track } = await ovalProblem();
    assertNear(halfWidthOf(track), 1.65, 0.05);
    const [alongX, alongY] = progressMaps(track, 1.65);
    for (const [x, y, expected] of [
      [0, -7, [1, 0]],
      [1, 5, [-1, 0]],
      [12, 0, [0, 6 / 5]],
      [14, 0, [0, 6 / 7]],
      [-13, 0, [0, -1]],
    ]) {
      assertNear(sampleGrid(alongX, x, y), expected[0], 0.03, `x at ${x}, ${y}`);
      assertNear(sampleGrid(alongY, x, y), expected[1], 0.03, `y at ${x}, ${y}`);
    }
  });

  it("read the nearest point of a line that doubles back, in every cell within reach", async () => {
    const { track } = await ovalProblem();
    const line = { x: [-9, 9, 9, 0, 0, -9], y: [-6, -6, -4, -5, 3, 3], speed: [1, 1, 1, 1, 1, 1] };
    const [{ values, columns, rows, xMin, xMax, yMin, yMax }] = raceLineMaps(track, 1.65, line);
    const loop = lineOf(line.x, line.y);
    const points = pointsAt(loop, evenPositions(loop, 1.65 / 12));
    values.forEach((found, cell) => {
      const x = xMin + (((cell % columns) + 0.5) * (xMax - xMin)) / columns;
      const y = yMin + ((Math.floor(cell / columns) + 0.5) * (yMax - yMin)) / rows;
      const least = points.x.reduce(
        (best, _, at) => Math.min(best, (points.x[at] - x) ** 2 + (points.y[at] - y) ** 2),
        4.95 ** 2,
      );
      assertNear(found, Math.sqrt(least), 1e-5);
    });
  });

  it("read a race line's distance and speed, and refuse another track's line", async () => {
    const { track } = await ovalProblem();
    const [distance, speed] = raceLineMaps(track, 1.65, ovalLine(5));
    assertNear(sampleGrid(distance, 2.6, -6.5), 1.5, 0.02);
    assertNear(sampleGrid(speed, 2.6, -6.5), 5.2, 0.02);
    await assert.rejects(ovalProblem({ raceLine: ovalLine(12) }), /100% of its points are off the track/);
  });

  it("keep the direction of the first step until a reset, or until the car is carried elsewhere", async () => {
    const controller = await carController({ weights: { progress: 1 } }, { horizonS: 0.025 });
    const isWrongWay = (state) => controller.step({ ...CRUISING, ...state }).costs.progress > 6;
    assert.deepEqual([{}, { yaw: Math.PI }, { yaw: Math.PI, x: 5 }, { x: 5 }].map(isWrongWay), [
      false,
      true,
      false,
      true,
    ]);
    controller.reset();
    assert.equal(isWrongWay({ x: 5 }), false);
  });

  it("move obstacles on until they are given again, also among many", async () => {
    const far = Array.from({ length: 40 }, (_, index) => ({ x: index, y: 30, radiusM: 1 }));
    const obstacles = [...far, { x: 0, y: -16, vy: 10, radiusM: 0.5 }];
    const controller = await carController({ obstacles }, { horizonS: 0.025 });
    const hits = (options) => controller.step(CRUISING, options).costs.collision > 0;
    assert.deepEqual([hits(), hits({ elapsedS: 0.5 }), hits({ elapsedS: 0.47 })], [false, false, true]);
    controller.setParams({ targetSpeed: 5 });
    assert.equal(hits({ elapsedS: 0 }), true);
    controller.setParams({ obstacles });
    assert.equal(hits(), false);
  });
});

describe("race's course cost", () => {
  const plainest = TARGETS.findLast(({ backend }) => backend === "cpu");

  async function modelOf(kind) {
    if (kind === "bicycle") return loadModel("f1tenth");
    const file = await loadModel(path.join(__dirname, `fixtures/${kind}-v1.json`));
    const correction = kind === "hybrid" && { correction: randomNetwork([12, 16, 16, 3], "tanh", 1) };
    return { ...file, dynamics: { ...file.dynamics, ...correction } };
  }

  for (const target of TARGETS.filter((other) => other !== plainest)) {
    for (const kind of ["bicycle", "single-track", "hybrid"]) {
      if (kind === "hybrid" && unsuitedTo(target, randomNetworkModel([16, 16]))) continue;
      it(`is the same on ${target.name} as on ${plainest.name} for a ${kind} model, either way round`, async () => {
        const body = { lengthM: 0.6, widthM: 0.3 };
        const problem = await ovalProblem({ preset: "race", model: await modelOf(kind), body });
        // Over the start line, and into a bend too fast.
        for (const pose of [
          [-1.5, -6.3, 0],
          [7, 5.5, -0.2],
        ]) {
          const state = [...pose, 0, 4.5, 0, 0];
          const params = problem.data.params.slice();
          const now = { elapsedS: 0, delayS: 0, modelError: [], estimates: {}, doubtOf: () => 0 };
          problem.adapt(params, { ...now, state: stateFrom(state) });
          const data = { ...problem.data, params };
          const job = { ...CAR_JOB, state, plan: new Array(30).fill([0, 0.4]), dt: 0.04, samples: 77 };
          const [expected, found] = [plainest, target].map((each) => nativeSolve(data, job, each).costs);
          assert.ok(Math.max(...expected) > 2 * Math.min(...expected));
          const tolerance = tolerancesOf(data, target).cost;
          const apart = expected.filter((cost, at) => !(Math.abs(found[at] / cost - 1) < tolerance));
          // One that grazes a wall may crash a step earlier.
          assert.ok(apart.length <= 3, `${apart.length} samples differ.`);
        }
      });
    }
  }
});

describe("AutoRally's own cost", () => {
  it("has two probes, and a crash that latches and is discounted", async () => {
    const weights = { track: 200, speed: 4.25, stabilizing: 10 };
    const problem = await ovalProblem({ weights, autorallyCost: { trackSlop: 0.05, maxSlipRad: 0.12 } });
    let crashed = false;
    const cost = ([x, y, yaw, , vx, vy], _control, step) => {
      const probes = [-0.5, 0.5].map((ahead) =>
        problem.track.costAt(x + ahead * Math.cos(yaw), y + ahead * Math.sin(yaw)),
      );
      const [mean, slip] = [(probes[0] + probes[1]) / 2, Math.abs(Math.atan(vy / vx))];
      crashed = (step > 0 && crashed) || Math.max(...probes) >= 0.65;
      const crash = 10000 * ((crashed ? 0.9 ** (step + 1) : 0) + Number(slip > 0.12));
      const terms = {
        track: mean < 0.05 ? 0 : 200 * mean,
        speed: 4.25 * (vx - 6) ** 2,
        stabilizing: 10 * slip ** 2,
        crash,
      };
      return {
        terms,
        grazes: [Math.max(...probes) - 0.65, mean - 0.05, slip - 0.12].some((gap) => Math.abs(gap) < 2e-5),
      };
    };
    const job = { ...CAR_JOB, state: [6, -6, 0, 0, 6, 0, 0, 0, 0], lambda: 660, gamma: 0 };
    const costs = compare(problem.data, { ...reference.carSystem(problem), cost }, job, TARGETS[0]);
    assert.ok(Math.max(...costs) > 3 * Math.min(...costs));
  });
});
