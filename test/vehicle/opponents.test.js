// Other cars in the rollouts, on every back end, and the plans that are kept among them.
const assert = require("node:assert/strict");
const { layoutOf } = require("../../dist/vehicle/model-block.js");
const { CAR, touch } = require("../support/bodies.js");
const { CAR_JOB } = require("../support/comparison.js");
const { CRUISING, carController, outcome, ovalProblem } = require("../support/controllers.js");
const { assertNear } = require("../support/index.js");
const { adapted, ONLY_OBSTACLES } = require("../support/obstacles.js");
const { nativeSolve } = require("../support/problems.js");
const reference = require("../support/reference.js");
const { TARGETS } = require("../support/targets.js");

const BODY = { lengthM: CAR.lengthM, widthM: CAR.widthM };
const JOB = { ...CAR_JOB, samples: 101, lambda: 1e-6, gamma: 0, plan: CAR_JOB.plan.slice(0, 25) };
const START = { ...CRUISING, x: 4, y: -5.8 };
const TIMING = { state: START, dtS: JOB.dt, horizonS: JOB.plan.length * JOB.dt, estimates: {} };
const { params: SLOTS } = layoutOf("bicycle").terms.opponents;

async function solvable(opponents, more) {
  const problem = await ovalProblem({ body: BODY, weights: ONLY_OBSTACLES, opponents, ...more });
  return { problem, ...adapted(problem, TIMING) };
}

describe("opponents in the rollouts", () => {
  for (const target of TARGETS) {
    for (const other of [
      { x: 6.6, y: -5.1, yaw: 0.1 },
      { x: 6.7, y: -5, yaw: 1.3 },
      { x: 6.4, y: -5.9, yaw: -0.7 },
    ]) {
      it(`are hit on ${target.name} by just the samples that cross an edge of a car at ${other.yaw} rad`, async () => {
        const { problem, data, table } = await solvable([{ ...other, speedMps: 0 }]);
        for (const name of ["weight", "tailWeight", "noseWeight"]) data.params[SLOTS[name].at] = 0;
        const crossings = {
          ...reference.carSystem(problem, 0),
          cost: ([x, y, yaw]) => ({
            terms: { crossing: Number(touch({ x, y, yaw }, other)) },
            grazes: false,
          }),
        };
        const expected = reference.solve(crossings, JOB).costs.map((cost) => cost > 0.5);
        const { costs } = nativeSolve(data, { ...JOB, table }, target);
        assert.ok(expected.includes(true) && expected.includes(false), "every sample fares alike");
        assert.deepEqual(
          Array.from(costs, (cost) => cost > 1),
          expected,
        );
      });
    }

    it(`cost on ${target.name} what they do on the plainest processor: eight that move, under a yellow flag`, async () => {
      const opponents = Array.from({ length: 8 }, (_, at) => ({
        x: 5.6 + 0.5 * at,
        y: -6.4 + 0.45 * (at % 4),
        yaw: 0.1 * (at - 3),
        speedMps: 1 + 0.4 * at,
      }));
      const { data, table } = await solvable(opponents, { passing: false });
      assert.ok(data.params[SLOTS.haltWeight.at] > 0 && data.params[SLOTS.closedLeftM.at] > 0);
      const plainest = TARGETS.findLast(({ backend }) => backend === "cpu");
      const [costs, expected] = [target, plainest].map(
        (each) => nativeSolve(data, { ...JOB, table }, each).costs,
      );
      assert.ok(Math.max(...expected) > 2 * Math.min(...expected));
      // A sample within rounding of a touch jumps in cost.
      const apart = [...costs.keys()].filter((at) => Math.abs(costs[at] / expected[at] - 1) > 3e-3);
      assert.ok(apart.length <= 1, `samples ${apart} differ`);
    });
  }

  const [speedMps, otherMps] = [5, 4];
  /** A gap below 0 is to a car behind. */
  const firstCost = async (gapM, leftM) => {
    const other = {
      x: -6 + Math.sign(gapM) * BODY.lengthM + gapM,
      y: -6 + leftM,
      yaw: 0,
      speedMps: otherMps,
    };
    const problem = await ovalProblem({ body: BODY, weights: ONLY_OBSTACLES, opponents: [other] });
    const state = { ...CRUISING, x: -6 };
    const { data, table } = adapted(problem, { ...TIMING, state });
    data.params[SLOTS.haltWeight.at] = 0;
    const job = {
      ...JOB,
      state: [-6, -6, 0, 0, speedMps, 0, 0, 0, 0.3],
      plan: [[0, 0.3]],
      sigma: [1e-6, 1e-6],
      table,
    };
    return nativeSolve(data, job).summary.lowestCost;
  };

  it("ask for the gap in which the car can stop, less what the other needs, and only in its lane", async () => {
    // Under `paper` both are taken to brake at about 4 m/s², and this one answers after 0.155 s.
    const neededM = 0.6 + 0.155 * speedMps + speedMps ** 2 / (2 * 3.4) - otherMps ** 2 / (2 * 4.4);
    assert.ok((await firstCost(neededM - 0.15, 0)) > 1);
    assertNear(await firstCost(neededM + 0.15, 0), 0, 0.1);
    assertNear(await firstCost(neededM - 1, 0.5), 0, 0.1);
  });

  it("ask for 0.2 s of room in front of a car, and only in its lane", async () => {
    const neededM = 0.6 + 0.21 * otherMps;
    assert.ok((await firstCost(0.4 - neededM, 0)) > 1);
    assertNear(await firstCost(-0.15 - neededM, 0), 0, 0.1);
    assertNear(await firstCost(0.4 - neededM, 0.7), 0, 0.1);
  });
});

describe("plans among opponents", () => {
  const RACE = { preset: "race", body: BODY, targetSpeed: 5 };
  const FROM = { ...CRUISING, x: -7 };
  const parked = (y, widthM) => ({ x: -2.5, y, yaw: 0, speedMps: 0, widthM });

  /** Plans again and again from one state. */
  async function settled(opponents, options) {
    const controller = await carController({ ...RACE, opponents }, options);
    return Array.from({ length: 40 }, () => controller.step(FROM)).at(-1);
  }

  it("go round a car that is dead ahead, where the mean of both ways would hit it", async () => {
    for (const seed of [1, 2, 3]) {
      const { path, costs, traffic } = await settled([parked(-6)], { seed });
      assert.equal(costs.collision, 0);
      assert.ok(path.at(-1).x > -2, "it does not get past");
      assert.equal(traffic.mode, "passing");
    }
  });

  for (const [side, y] of [
    ["left", -6.6],
    ["right", -5.4],
  ]) {
    it(`take the ${side} when the other side is shut`, async () => {
      const { costs, traffic } = await settled([parked(y, 1.9)]);
      assert.deepEqual([traffic.mode, traffic.side, costs.collision], ["passing", side, 0]);
    });
  }

  it("stay behind when both are shut", async () => {
    const { path, costs, traffic } = await settled([parked(-6, 3.4)]);
    assert.deepEqual([traffic.mode, costs.collision], ["following", 0]);
    assert.ok(path.every(({ x }) => x < -2.5 - BODY.lengthM));
  });

  it("are as they were after a step that failed", async () => {
    const [disturbed, calm] = [await carController(RACE), await carController(RACE)];
    for (let step = 0; step < 8; step++) {
      const opponents = [{ x: -4 + 0.05 * step, y: -6, yaw: 0, speedMps: 2 }];
      for (const controller of [disturbed, calm]) controller.setParams({ opponents });
      assert.throws(() => disturbed.step({ ...FROM, vx: 1e30 }));
      assert.deepEqual(outcome(disturbed.step(FROM)), outcome(calm.step(FROM)));
    }
  });

  it("are those of a car alone while the list is empty", async () => {
    const [listed, alone] = [await carController({ ...RACE, opponents: [] }), await carController(RACE)];
    const [{ plan, traffic }, expected] = [listed.step(FROM), alone.step(FROM)];
    assert.deepEqual(
      [plan, traffic, expected.traffic],
      [expected.plan, { mode: "racing", opponents: [] }, undefined],
    );
  });

  it("carry a list on from when it was set, and take the body's size for a car that has none", async () => {
    const controller = await carController(RACE);
    controller.setParams({ opponents: [{ x: -4, y: -6, yaw: 0, speedMps: 2 }] });
    controller.step(FROM);
    controller.setParams({ targetSpeed: 4 });
    const [{ x, lengthM, widthM, unseenS }] = controller.step(FROM, { elapsedS: 0.5 }).traffic.opponents;
    assertNear(x, -3, 0.02);
    assert.deepEqual({ lengthM, widthM, unseenS }, { ...BODY, unseenS: 0.5 });
  });

  it("refuse a bad list by its key, and keep the last one", async () => {
    const controller = await carController({ ...RACE, opponents: [parked(-6)] });
    assert.throws(
      () => controller.setParams({ opponents: [{ x: 0, y: 0, yaw: 0 }] }),
      /opponents.*0.*speedMps/,
    );
    assert.throws(() => controller.setParams({ opponents: new Array(9).fill(parked(0)) }), /opponents.*8/);
    assert.equal(controller.step(FROM).traffic.opponents.length, 1);
  });
});
