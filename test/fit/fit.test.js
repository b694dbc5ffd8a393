const assert = require("node:assert/strict");
const { Random } = require("../../dist/base/random.js");
const { fitModel } = require("../../dist/fit/fit.js");
const { validateModel } = require("../../dist/fit/validate.js");
const { VehicleDynamics } = require("../support/rates.js");
const { loadModel } = require("../../dist/vehicle/load-model.js");
const { assertNear } = require("../support");
const { DT, driveToy, load, logOf, settings } = require("./support.js");

const REST = { x: 0, y: 0, yaw: 0, roll: 0, vx: 0, vy: 0, yawRate: 0 };
const toyData = (options) => load(logOf(driveToy(options)));

function drive(model, start, seconds, commandAt) {
  const dynamics = new VehicleDynamics(model);
  const path = [start];
  for (let step = 0; step * DT < seconds; step++) {
    path.push(dynamics.step(path[step], commandAt(step), DT));
  }
  return path;
}

function heldAtRandom(random) {
  let command;
  return (step) => {
    if (step % 20 === 0) command = { steering: random.uniform(-1, 1), throttle: random.uniform(-1, 1) };
    return command;
  };
}

function assertSafe(model) {
  for (const command of [
    { steering: 0, throttle: 0 },
    { steering: 1, throttle: 0 },
    { steering: 0, throttle: -1 },
  ]) {
    assert.deepEqual(drive(model, REST, 2, () => command).at(-1), REST);
  }
  const random = new Random(1);
  for (let trial = 0; trial < 20; trial++) {
    const start = {
      ...REST,
      vx: random.uniform(0, 12),
      vy: random.uniform(-3, 3),
      yawRate: random.uniform(-4, 4),
    };
    const path = drive(model, start, 5, heldAtRandom(random));
    assert.ok(path.every(({ vx, vy, yawRate }) => Math.hypot(vx, vy, yawRate) < 40));
  }
}

describe("fitModel", () => {
  let data;
  let unseen;
  before(async () => ([data, unseen] = [await toyData(), await toyData({ seed: 2, seconds: 12 })]));

  for (const model of ["network", "basis", "bicycle"]) {
    for (const method of ["multi-step", "one-step"]) {
      it(`fits a ${model} by ${method} that predicts another log, rests and stays bounded`, () => {
        const fitted = fitModel(
          data,
          settings({ model, method, effort: model === "bicycle" ? 0.5 : 0.2 }),
        ).model;
        const { atHorizon, oneStep } = validateModel(fitted, unseen, { horizonS: 1 });
        assert.ok(atHorizon.positionM < 0.3 * atHorizon.constantVelocityM, JSON.stringify(atHorizon));
        assert.ok(oneStep.rates.vx.r2 > 0.7, JSON.stringify(oneStep));
        assertNear(fitted.dataRange.vx[1], Math.max(...driveToy().map(({ vx }) => vx)), 0.05);
        assertSafe(fitted);
      });
    }
  }

  it("learns the lag and the delay", async () => {
    const { model } = fitModel(await toyData({ lagS: 0.1, delaySteps: 3 }), settings({ effort: 0.4 }));
    assertNear(model.delayS, 0.075, 0.01);
    assertNear(model.lagS.steering, 0.1, 0.02);
    assertNear(model.lagS.throttle, 0, 0.02);
  });

  it("finds what the steering does although the driver steers against gusts", async () => {
    const { model } = fitModel(await toyData({ gustiness: 2, feedback: 0.5 }), settings());
    const turning = (steering) =>
      new VehicleDynamics(model).rates({ ...REST, vx: 3 }, { steering, throttle: 0.3 }, DT).yawRate;
    assertNear((turning(0.1) - turning(-0.1)) / 0.2, 6 * 0.6 * 3, 3);
  });

  it("recovers a bicycle's parameters from its own driving", async () => {
    const truth = await loadModel("f1tenth");
    const random = new Random(3);
    const commands = Array.from({ length: 100 }, () => ({
      steering: random.uniform(-0.5, 0.5),
      throttle: random.uniform(-0.1, 0.7),
    }));
    const commandAt = (step) => commands[Math.floor(step / 16)];
    const rows = drive(truth, REST, 39, commandAt).map((state, step) => ({
      t: step * DT,
      ...state,
      ...commandAt(step),
    }));
    const { dynamics } = fitModel(
      await load(logOf(rows)),
      settings({ model: "bicycle", massKg: 3.74, effort: 1 }),
    ).model;
    const gain = (car) => car.steeringRangeRad / (car.frontAxleM + car.rearAxleM);
    assertNear(gain(dynamics) / gain(truth.dynamics), 1, 0.05);
    for (const name of ["massKg", "motorForceN", "friction"])
      assertNear(dynamics[name] / truth.dynamics[name], 1, 0.1, name);
  });

  for (const model of ["network", "basis", "bicycle"]) {
    it(`keeps a mirrored ${model} straight, where the log pulls to one side`, async () => {
      const biased = await toyData({ bias: 0.2, seconds: 15 });
      const [plain, mirrored] = [false, true].map((mirror) => {
        const fitted = fitModel(biased, settings({ model, mirror, effort: 0.06 })).model;
        return drive(fitted, { ...REST, vx: 2 }, 1, () => ({ steering: 0, throttle: 0.3 })).at(-1).yaw;
      });
      assert.ok(plain > 0.03, `yaw ${plain}`);
      assertNear(mirrored, 0, 1e-4);
    });
  }

  it("gives the same model for a seed on any number of threads, and another for another seed", () => {
    const fit = (seed, threads) => fitModel(data, settings({ seed, threads, effort: 0.02 })).model;
    assert.deepEqual(fit(1, 1), fit(1, 3));
    assert.notDeepEqual(fit(1, 1), fit(2, 1));
  });
});

describe("the built-in models", () => {
  for (const name of ["network", "basis", "f1tenth"]) {
    it(`${name} rests and stays bounded`, async () => assertSafe(await loadModel(name)));
  }

  for (const [name, toleranceM] of Object.entries({ network: 0.3, basis: 1 })) {
    it(`${name} follows the bicycle through a bend`, async () => {
      const end = async (model) =>
        drive(await loadModel(model), { ...REST, vx: 5 }, 1.5, () => ({ steering: 0.3, throttle: 0.25 })).at(
          -1,
        );
      const [fitted, truth] = [await end(name), await end("bicycle")];
      assertNear(Math.hypot(fitted.x - truth.x, fitted.y - truth.y), 0, toleranceM);
    });
  }

  it("f1tenth turns at walking pace as its published wheelbase and lock say", async () => {
    const { vx, yawRate } = drive(await loadModel("f1tenth"), REST, 8, () => ({
      steering: 1,
      throttle: 0.1,
    })).at(-1);
    assertNear(vx / yawRate, 0.3302 / Math.tan(0.4189), 0.01);
  });
});
