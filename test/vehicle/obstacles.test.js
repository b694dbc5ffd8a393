// Every obstacle of a long list counts, on every back end.
const assert = require("node:assert/strict");
const fc = require("fast-check");
const { CAR_JOB, compare, tolerancesOf } = require("../support/comparison.js");
const { CRUISING, carController, outcome, ovalProblem } = require("../support/controllers.js");
const { adapted, ONLY_OBSTACLES, obstacleSystem, randomObstacles } = require("../support/obstacles.js");
const { nativeSolve, randomNetworkModel } = require("../support/problems.js");
const { TARGETS, unsuitedTo } = require("../support/targets.js");

const BODY = { lengthM: 0.6, widthM: 0.3 };
const JOB = { ...CAR_JOB, samples: 45 };

/** Nearer to a cruising car than what lies on its way, and harmless. */
const decoys = (count) =>
  Array.from({ length: count }, (_, index) => ({
    x: -1.5 - index / 300,
    y: -6,
    vx: -(index % 3),
    radiusM: 0,
  }));

describe("many obstacles", () => {
  for (const target of TARGETS) {
    for (const [count, movingShare, car] of [
      [17, 0.5, { clearanceM: 4 }],
      [101, 1, { body: BODY }],
      [256, 0, {}],
      [256, 0.5, { model: randomNetworkModel([32, 32]) }],
    ]) {
      if (car.model && unsuitedTo(target, car.model)) continue;
      it(`cost as in float64 on ${target.name}: ${count}, of which ${100 * movingShare}% move`, async () => {
        const obstacles = randomObstacles(count, count, movingShare);
        const problem = await ovalProblem({ ...car, weights: ONLY_OBSTACLES, obstacles });
        const { data, table } = adapted(problem);
        const system = obstacleSystem(problem, tolerancesOf(data, target).margin);
        const costs = compare(data, system, { ...JOB, table }, target);
        assert.ok(Math.max(...costs) > 500, "the obstacles make no difference");
      });
    }
  }

  for (const target of TARGETS.filter(({ backend }) => backend === "cpu")) {
    it(`cost on ${target.name} what they do when no group is passed over, however they lie`, async () => {
      const base = await ovalProblem({ weights: ONLY_OBSTACLES, body: BODY });
      const within = (limit) => fc.double({ min: -limit, max: limit, noNaN: true });
      const odd = fc.record({
        x: fc.oneof(within(30), within(1e8), within(Number.MAX_VALUE)),
        y: fc.oneof(within(30), within(1200)),
        vx: within(150),
        vy: within(150),
        radiusM: fc.constantFrom(0, 2, 1000),
      });
      const lists = fc
        .tuple(
          fc.nat(),
          fc.integer({ min: 17, max: 250 }),
          fc.constantFrom(0, 0.1, 1),
          fc.array(odd, { maxLength: 6 }),
        )
        .map(([seed, count, share, odds]) => [...randomObstacles(seed, count, share), ...odds]);
      const property = fc.property(lists, within(Math.PI), (obstacles, yaw) => {
        const { data, table } = adapted(base.withParams({ obstacles }));
        const job = { ...JOB, state: JOB.state.with(0, 12).with(1, -3).with(2, yaw) };
        const costsWith = (table) => nativeSolve(data, { ...job, table }, { ...target, threads: 1 }).costs;
        // A group whose circle is no number is always searched. They follow the 256 obstacles.
        assert.deepEqual(costsWith(table), costsWith(table.slice().fill(Number.NaN, 256 * 5)));
      });
      fc.assert(property, { seed: 1, numRuns: 60 });
    });
  }

  for (const backend of new Set(TARGETS.map((target) => target.backend))) {
    it(`change no plan on ${backend} while they are out of reach, as lists grow and shrink`, async () => {
      const options = {
        backend,
        samples: 40,
        horizonS: 0.5,
        ...(backend === "cuda" && { variant: "plain" }),
      };
      const [few, many] = [await carController({}, options), await carController({}, options)];
      for (const [step, count] of [255, 0, 16, 15, 100].entries()) {
        const post = { x: 2, y: -6.5 + step / 4, radiusM: 0.1 };
        few.setParams({ obstacles: [post] });
        many.setParams({ obstacles: [...decoys(count), post] });
        const [expected, found] = [few, many].map((controller) => outcome(controller.step(CRUISING)));
        assert.ok(expected.costs.obstacles > 0);
        for (const name of ["steering", "throttle"])
          assert.ok(Math.abs(found.control[name] - expected.control[name]) < 1e-4, `${name} with ${count}`);
      }
    });
  }

  it("each count in the plan's costs, wherever in the list, down to a radius of 0", async () => {
    const controller = await carController({ body: BODY }, { samples: 8, horizonS: 0.025 });
    const grid = Array.from({ length: 256 }, (_, at) => ({
      x: 20 + (at % 16) * 5,
      y: (at >> 4) * 5,
      radiusM: 0,
    }));
    const between = { x: 0.125, y: -6, radiusM: 0 };
    for (const index of grid.keys()) {
      controller.setParams({ obstacles: grid.with(index, between) });
      assert.equal(controller.step(CRUISING).costs.collision, 1000, `obstacle ${index}`);
    }
    controller.setParams({ obstacles: grid });
    assert.equal(controller.step(CRUISING).costs.collision, 0);
  });

  it("count as hit from 3 m once the car is off the track", async () => {
    const controller = await carController({}, { samples: 8, horizonS: 0.025 });
    const hitsFrom = (gapM) => {
      controller.setParams({ obstacles: new Array(20).fill({ x: 0, y: -10 - gapM, radiusM: 1 }) });
      return controller.step({ ...CRUISING, y: -9 }).costs.collision > 0;
    };
    assert.deepEqual([2.95, 3.05].map(hitsFrom), [true, false]);
  });

  it("make the plan check brake for a blockage behind 255 nearer ones", async () => {
    const obstacles = [...decoys(255), { x: 7, y: -6, radiusM: 3 }];
    const controller = await carController({ preset: "race", obstacles }, { samples: 8 });
    assert.equal(controller.step(CRUISING).fallback, "brake");
  });

  it("are refused past 256, and the list before stays", async () => {
    const controller = await carController({ obstacles: [{ x: 0, y: -6, radiusM: 1 }] }, { samples: 8 });
    assert.throws(() => controller.setParams({ obstacles: decoys(257) }), /obstacles is .*at most 256/);
    assert.ok(controller.step(CRUISING).costs.collision > 0);
  });
});
