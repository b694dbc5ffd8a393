// Adaptive lambda, feedback, estimates and the plan check.
const assert = require("node:assert/strict");
const { Matrix, solve } = require("ml-matrix");
const { mean } = require("../../dist/base/math.js");
const { Plant } = require("../../dist/sim/plant.js");
const { CRUISING, carController, controllerFor, ovalProblem } = require("../support/controllers.js");
const { assertNear } = require("../support/index.js");
const { linearProblem } = require("../support/problems.js");

const LINEAR = { rateHz: 10, horizonS: 2 };

describe("an adaptive lambda", () => {
  it("holds the effective sample size from either side", async () => {
    for (const lambda of [0.15, 3]) {
      const controller = await controllerFor(linearProblem(), {
        ...LINEAR,
        lambda,
        samples: 1000,
        effectiveShare: 0.3,
      });
      const results = Array.from({ length: 80 }, () =>
        controller.step({ position: 1, speed: 0 }, { elapsedS: 0 }),
      );
      assertNear(mean(results.slice(40).map((result) => result.effectiveSamples)), 300, 20);
      assert.equal(results[0].lambda, lambda);
      assert.ok(lambda < 1 ? results.at(-1).lambda > 1.5 * lambda : results.at(-1).lambda < lambda / 1.5);
    }
  });
});

describe("feedback between solves", () => {
  it("is the finite-horizon LQR law around the planned path", async () => {
    const feedback = { position: 40, speed: 3 };
    const controller = await controllerFor(linearProblem(), { ...LINEAR, feedback, solveEvery: 3 });
    const { plan, path } = controller.step({ position: 1, speed: 0 });
    const gap = [0.05, -0.1];
    const { control } = controller.step({
      position: path[0].position + gap[0],
      speed: path[0].speed + gap[1],
    });

    const A = new Matrix([
      [1, 0.1],
      [-0.2, 0.95],
    ]);
    const B = new Matrix([
      [0.05, 0, -0.1],
      [0.1, 0.2, 0.03],
    ]);
    const [Q, R] = [Matrix.diag([40, 3]), Matrix.diag([0.5, 0.3, 0.8].map((sigma) => sigma ** -2))];
    let [P, K] = [Q];
    for (let step = 0; step < 16; step++) {
      K = solve(Matrix.add(R, B.transpose().mmul(P).mmul(B)), B.transpose().mmul(P).mmul(A));
      P = Matrix.add(
        Q,
        A.transpose()
          .mmul(P)
          .mmul(Matrix.sub(A, B.mmul(K))),
      );
    }
    for (const [index, change] of K.mmul(Matrix.columnVector(gap)).to1DArray().entries()) {
      assertNear(control["abc"[index]], plan[1]["abc"[index]] - change, 1e-4);
    }
  });

  it("samples only on every so many steps", async () => {
    const controller = await carController({}, { solveEvery: 3 });
    const results = [0, 1, 2, 3].map(() => controller.step(CRUISING));
    assert.deepEqual(results[2].control, results[0].plan[2]);
    assert.notDeepEqual(results[3].control, results[0].plan[3]);
  });
});

describe("online estimates", () => {
  async function driveWith(plantOptions, car, options, steps) {
    const problem = await ovalProblem({ targetSpeed: 5, ...car });
    const controller = await controllerFor(problem, options);
    const plant = new Plant(problem.model, plantOptions);
    plant.reset(CRUISING);
    let result;
    for (let step = 0; step < steps; step++) {
      result = controller.step(plant.observe());
      plant.step(result.control, 0.025);
    }
    return result;
  }
  const estimate = { grip: 0.15, steeringOffset: 0.1 };

  it("find lost grip and a steering offset through a delay", async () => {
    const quiet = {
      noise: { positionM: 0, angleRad: 0, speedMps: 0, yawRateRadPerS: 0 },
      disturbance: { vx: 0, vy: 0, yawRate: 0 },
    };
    const { estimates } = await driveWith(
      { grip: 0.8, steeringOffset: -0.1, field: quiet },
      {},
      { estimate, delayS: 0.05 },
      600,
    );
    assertNear(estimates.grip, 0.8, 0.01);
    assertNear(estimates.steeringOffset, -0.1, 0.005);
  });

  it("find them in field conditions too, and find none where there is none", async () => {
    for (const [grip, steeringOffset] of [
      [0.8, 0.1],
      [1, 0],
    ]) {
      const { estimates } = await driveWith(
        { grip, steeringOffset, conditions: "field" },
        {},
        { estimate, delayS: 0.05 },
        1200,
      );
      assertNear(estimates.grip, grip, 0.1);
      assertNear(estimates.steeringOffset, steeringOffset, 0.04);
    }
  });

  it("find a parameter of a problem that is no car", async () => {
    const problem = linearProblem();
    problem.data.estimable = [{ name: "stiffness", index: 2 }];
    const real = linearProblem({
      stateMatrix: [
        [0, 1],
        [-3, -0.5],
      ],
    }).system;
    const controller = await controllerFor(problem, { ...LINEAR, lambda: 100, estimate: { stiffness: 1 } });
    let [state, result] = [];
    for (let step = 0; step < 200; step++) {
      // The swing dies away, and says nothing more; an estimate lasts through a reset.
      if (step % 40 === 0) {
        state = [2, 0];
        controller.reset();
      }
      result = controller.step({ position: state[0], speed: state[1] });
      state = real.step(state, Object.values(result.control), 0.1);
    }
    assertNear(result.estimates.stiffness, -3, 0.1);
  });

  it("measure the model's error, for the margin", async () => {
    const car = { errorMargin: 0.2 };
    const errorIn = async (conditions) => {
      const problem = await ovalProblem(car);
      const adapt = problem.adapt.bind(problem);
      let error;
      problem.adapt = (params, situation, memory) => {
        error = situation.modelError[5];
        return adapt(params, situation, memory);
      };
      const controller = await controllerFor(problem, { delayS: conditions === "field" ? 0.05 : 0 });
      const plant = new Plant(problem.model, { conditions });
      plant.reset(CRUISING);
      for (let step = 0; step < 400; step++) plant.step(controller.step(plant.observe()).control, 0.025);
      return error;
    };
    assert.ok((await errorIn("ideal")) < 1e-3);
    // The field's disturbance on vy has σ = 1.2 m/s².
    assertNear(await errorIn("field"), 1.2, 0.4);
  });
});

describe("the gust estimate", () => {
  it("cuts the error of the path 0.2 s ahead under a steady push, and ignores a jump", async () => {
    const errorWith = async (gustShare) => {
      const problem = await ovalProblem({ gustShare, targetSpeed: 5 });
      const controller = await controllerFor(problem);
      const plant = new Plant(problem.model);
      const pushed = (command) => {
        plant.step(command, 0.025);
        plant.push({ yawRate: 0.05 });
      };
      plant.reset({ ...CRUISING, x: -6 });
      for (let step = 0; step < 20; step++) pushed(controller.step(plant.state).control);
      const { plan, path } = controller.step(plant.state);
      for (const command of plan.slice(0, 8)) pushed(command);
      const jumped = controller.step({ ...plant.state, vx: 0, vy: 0, yawRate: 0 });
      assert.ok(jumped.path[3].vx >= 0);
      return Math.abs(path[7].yaw - plant.state.yaw);
    };
    // The estimate expects the push to fade, so about half of the error stays.
    assert.ok((await errorWith(1)) < 0.65 * (await errorWith(0)));
  });
});

describe("the plan check", () => {
  const POST = [{ x: 6, y: -6, radiusM: 0.15 }];
  // So hot that the mean is that of all samples: straight on, though many pass on either side.
  const options = { lambda: 1e6, gamma: 0, samples: 1000, horizonS: 1.5, freshShare: 0 };

  it("sends the best sample when the mean of the samples hits what lies between them", async () => {
    const car = { obstacles: POST, weights: { obstacles: 1e5 }, clearanceM: 0.05 };
    const hot = { ...options, lambda: 1e7, initialControl: { throttle: 0.2 } };
    assert.ok((await carController(car, hot)).step(CRUISING).costs.collision > 0);
    const { costs, fallback } = (await carController(car, { ...hot, checkPlan: true })).step(CRUISING);
    assert.deepEqual([costs.collision, fallback], [0, "best sample"]);
  });

  it("brakes when no sample gets past", async () => {
    const wall = [-1.2, -0.4, 0.4, 1.2].map((left) => ({ x: 5, y: left - 6, radiusM: 0.6 }));
    const controller = await carController(
      { obstacles: wall },
      { checkPlan: true, sigma: { steering: 0.05, throttle: 0.05 } },
    );
    const { control, costs, fallback } = controller.step(CRUISING);
    assert.deepEqual([control.throttle, costs.collision, fallback], [-1, 0, "brake"]);
  });

  it("leaves a good plan alone", async () => {
    const [checked, plain] = [await carController({}, { checkPlan: true }), await carController()];
    assert.deepEqual(checked.step(CRUISING).plan, plain.step(CRUISING).plan);
  });
});
