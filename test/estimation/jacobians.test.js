const { Random } = require("../../dist/base/random.js");
const { ImuHistory } = require("../../dist/estimation/imu-history.js");
const { InertialModel } = require("../../dist/estimation/inertial-model.js");
const { carQuantities } = require("../../dist/estimation/inertial-factors.js");
const layout = require("../../dist/estimation/inertial-state.js");
const { Square, zeros } = require("../../dist/estimation/matrix.js");
const { planarModel } = require("../../dist/estimation/planar-model.js");
const { planarQuantities } = require("../../dist/estimation/planar-state.js");
const { Preintegration } = require("../../dist/estimation/preintegration.js");
const { fromEuler, log, toEuler } = require("../../dist/estimation/rotation.js");
const { estimationSettingsSchema } = require("../../dist/estimation/settings.js");
const { assertNear } = require("../support");

const STEP = 1e-6;

/** Compares the slopes of a function of a point, which gives numbers, with central differences. */
function assertSlopes(model, point, valuesAt, slopeOf, tolerance, label) {
  for (let column = 0; column < model.tolerances.length; column++) {
    const [below, above] = [-STEP, STEP].map((size) =>
      valuesAt(model.retract(point, zeros(model.tolerances.length).with(column, size))),
    );
    above.forEach((value, row) => {
      const numeric = (value - below[row]) / (2 * STEP);
      assertNear(slopeOf(row, column), numeric, tolerance, `${label} [${row}, ${column}]`);
    });
  }
}

function assertPrediction(model, point, link, tolerance) {
  const size = model.tolerances.length;
  const predict = (from, jacobian = new Square(size)) =>
    model.predict(from, link, jacobian, new Square(size));
  const jacobian = new Square(size);
  const end = predict(point, jacobian);
  const stepFromEnd = (from) => {
    const step = zeros(size);
    model.difference(predict(from), end, step);
    return step;
  };
  assertSlopes(model, point, stepFromEnd, (row, column) => jacobian.at(row, column), tolerance, "motion");
}

function assertMeasurement(model, point, observation) {
  const rows = model.measure(observation, point);
  const predicted = (at) => model.measure(observation, at).map(({ residual }) => -residual);
  assertSlopes(model, point, predicted, (row, column) => rows[row].gradient[column], 1e-6, observation.kind);
}

function assertOutputs(model, point, quantitiesAt, tolerance) {
  const gradients = Object.values(quantitiesAt(point)).map(({ gradient }) => gradient);
  const values = (at) => Object.values(quantitiesAt(at)).map(({ value }) => value);
  assertSlopes(model, point, values, (row, column) => gradients[row][column], tolerance, "output");
}

function integrate(durationS, readingAt) {
  const link = new Preintegration({ t: 0, ...readingAt(0) });
  for (let step = 1; step <= durationS * 200; step++) link.add({ t: step / 200, ...readingAt(step / 200) });
  return link;
}

describe("the estimator's Jacobians", () => {
  const model = new InertialModel(new ImuHistory(estimationSettingsSchema.parse({}).imu));
  const reading = { force: [2, -6, 9.5], rate: [0.3, -0.2, 1.4], forceNoise: 0.01, rateNoise: 0.001 };
  const point = [
    ...[0, 0, 0, 5, -6, 0.3, 12, -7, 1],
    ...[0.01, -0.02, 0.015, 0.1, -0.05, 0.2, 1.04, 0.02, 0.4, -0.7, 0.01, -0.005],
    ...fromEuler([0.2, -0.1, 2.5]),
  ];
  const spot = { lever: [-0.3, 0.1, 0.4], reading };

  it("match finite differences over a preintegration", () => {
    const link = integrate(0.2, (t) => ({ ...reading, force: [2 + 10 * t, -6, 9.5], rate: [0.3, t, 1.4] }));
    assertPrediction(model, point, link, 2e-6);
  });

  it("match them for each measurement", () => {
    const fix = { kind: "fix", ...spot, position: [12, -7, 1], sigma: [1, 1, 1], wanderM: 0.3 };
    assertMeasurement(model, point, { ...fix, yaw: { value: 2.4, sigma: 1 } });
    assertMeasurement(model, point, { kind: "wheel", ...spot, speedMps: 3, sigma: 1 });
    assertMeasurement(model, point, { kind: "rolling", ...spot, sigma: 1 });
    assertMeasurement(model, point, { kind: "still", rate: [0, 0, 0], sigma: 1 });
  });

  it("match them for the states of a level car", () => {
    const level = [...point.slice(0, layout.SIZE), ...fromEuler([0, 0, 2.5])].with(layout.CLOCK_OFFSET, 0);
    const turning = { lever: [0, 0, 0], reading: { ...reading, rate: [0.01, -0.02, 1.4] } };
    for (const onFixClock of [false, true]) {
      assertOutputs(model, level, (at) => carQuantities(at, turning, onFixClock), 1e-6);
    }
  });

  it("match them on the flat, with no IMU", () => {
    const flat = [3, -2, 2.2, 4, 1.3, -2, 0.17, -0.3, 1.05, 0.02];
    assertPrediction(planarModel, flat, 0.1, 1e-6);
    const pose = { kind: "pose", x: 3, y: -2, yaw: 2, aheadM: 0.27, leftM: -0.1, sigmaM: 1, sigmaYaw: 1 };
    assertMeasurement(planarModel, flat, pose);
    assertMeasurement(planarModel, flat, { kind: "wheel", speedMps: 4, sigma: 1 });
    assertMeasurement(planarModel, flat, { kind: "gyro", yawRate: 1, sigma: 1 });
    const rows = [{ slopes: [0.6, -0.8, 2], offset: 0.1, sigma: 1 }];
    assertMeasurement(planarModel, flat, { kind: "match", pose: { x: 3, y: -2, yaw: 2 }, rows });
    assertOutputs(planarModel, flat, planarQuantities, 1e-6);
  });
});

describe("preintegration", () => {
  it("follows a circle's closed form", () => {
    const link = integrate(1, () => ({ force: [0, 8, 0], rate: [0, 0, 2], forceNoise: 0, rateNoise: 0 }));
    assertNear(toEuler(link.rotation)[2], 2, 1e-12, "yaw");
    const expected = [4 * (Math.cos(2) - 1), 4 * Math.sin(2), 2 * Math.sin(2) - 4, 2 * (1 - Math.cos(2))];
    const found = [...link.velocity.slice(0, 2), ...link.position.slice(0, 2)];
    for (const [index, value] of found.entries()) assertNear(value, expected[index], 1e-4);
  });

  it("states the spread that noise really gives", () => {
    const random = new Random(1);
    const densities = { forceNoise: 0.02, rateNoise: 0.01 };
    const noisy = (values, density) =>
      values.map((value) => value + density * Math.sqrt(200) * random.normal());
    const clean = integrate(0.5, () => ({ force: [3, 0, 9.81], rate: [0, 0, 0], ...densities }));
    const errors = Array.from({ length: 500 }, () => {
      const link = integrate(0.5, () => ({
        force: noisy([3, 0, 9.81], 0.02),
        rate: noisy([0, 0, 0], 0.01),
        ...densities,
      }));
      const less = (key) => link[key].map((value, axis) => value - clean[key][axis]);
      return [...log(link.rotation), ...less("velocity"), ...less("position")];
    });
    for (let row = 0; row < 9; row++) {
      for (let column = 0; column <= row; column++) {
        const measured = errors.reduce((sum, error) => sum + error[row] * error[column], 0) / errors.length;
        const scale = Math.sqrt(clean.covariance.at(row, row) * clean.covariance.at(column, column));
        assertNear(measured / scale, clean.covariance.at(row, column) / scale, 0.2, `[${row}, ${column}]`);
      }
    }
  });
});
