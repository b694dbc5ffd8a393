const assert = require("node:assert/strict");
const { inverse, Matrix } = require("ml-matrix");
const { Random } = require("../../dist/base/random.js");
const { Square } = require("../../dist/estimation/matrix.js");
const { Smoother } = require("../../dist/estimation/smoother.js");
const { assertNear } = require("../support");

const SIGMA = 0.1;

/** A mass on a line, pushed by white noise, whose position is measured through `sense`. */
function lineModel(sense = (x) => x, slope = () => 1, tolerance = Number.POSITIVE_INFINITY) {
  return {
    tolerances: [tolerance, tolerance],
    link: (fromS, toS) => toS - fromS,
    predict([x, v], dtS, jacobian, noise) {
      jacobian.values.set([1, dtS, 0, 1]);
      noise.values.set([dtS ** 3 / 3, dtS ** 2 / 2, dtS ** 2 / 2, dtS]);
      return [x + v * dtS, v];
    },
    measure: (value, [x]) => [{ residual: value - sense(x), gradient: [slope(x), 0], sigma: SIGMA }],
    retract: (point, step) => point.map((value, index) => value + step[index]),
    difference: (point, base, step) => Object.assign(step, [point[0] - base[0], point[1] - base[1]]),
  };
}

/** The same posterior from the whole graph's normal equations. */
function solveDensely(fixes) {
  const size = 2 * fixes.length;
  const information = Matrix.zeros(size, size).setSubMatrix(Matrix.eye(2), 0, 0);
  const pull = Matrix.zeros(size, 1);
  fixes.forEach(({ t, value }, index) => {
    information.set(2 * index, 2 * index, information.get(2 * index, 2 * index) + SIGMA ** -2);
    pull.set(2 * index, 0, value / SIGMA ** 2);
    if (index === 0) return;
    const dt = t - fixes[index - 1].t;
    const rows = Matrix.zeros(2, size).setSubMatrix(
      [
        [-1, -dt, 1, 0],
        [0, -1, 0, 1],
      ],
      0,
      2 * index - 2,
    );
    const noise = new Matrix([
      [dt ** 3 / 3, dt ** 2 / 2],
      [dt ** 2 / 2, dt],
    ]);
    information.add(rows.transpose().mmul(inverse(noise)).mmul(rows));
  });
  const covariance = inverse(information);
  return { mean: covariance.mmul(pull).to1DArray(), covariance };
}

describe("the smoother", () => {
  const random = new Random(3);
  const fixes = Array.from({ length: 20 }, (_, index) => ({
    t: index / 4,
    value: Math.sin(index / 3) + SIGMA * random.normal(),
  }));
  const start = (model) => new Smoother(model, 0, { point: [0, 0], covariance: Square.diagonal([1, 1]) });

  it("equals the whole graph's solution, with fixes out of order and old nodes marginalised", () => {
    const smoother = start(lineModel());
    const arrivals = fixes.map((_, index) => fixes[index % 4 < 2 ? index : index ^ 1]);
    for (const { t, value } of arrivals) {
      smoother.observe(smoother.nodeAt(t), value);
      smoother.solve();
      smoother.marginalise(1, 100);
    }
    assert.equal(smoother.length, 6);
    const { mean, covariance } = solveDensely(fixes);
    for (let back = 1; back <= smoother.length; back++) {
      for (const part of [0, 1]) assertNear(smoother.pointAt(-back)[part], mean.at(part - 2 * back), 1e-9);
    }
    for (const [row, column] of [
      [0, 0],
      [0, 1],
      [1, 1],
    ]) {
      assertNear(smoother.newest().covariance.at(row, column), covariance.get(38 + row, 38 + column), 1e-9);
    }
  });

  it("relinearises until it reaches the optimum", () => {
    const smoother = start(lineModel(Math.exp, Math.exp, 1e-7));
    smoother.observe(0, 3);
    assert.equal(smoother.step(), false);
    for (let call = 0; call < 5; call++) smoother.solve();
    assert.ok(smoother.step());
    const [x] = smoother.pointAt(0);
    assertNear(x, (Math.exp(x) * (3 - Math.exp(x))) / SIGMA ** 2, 1e-3, "the prior's pull");
  });

  it("measures a surprise without keeping it", () => {
    const smoother = start(lineModel());
    assertNear(smoother.innovationOf(0, 3).ratio, 9 / (1 + SIGMA ** 2), 1e-12);
    smoother.solve();
    assert.deepEqual(smoother.pointAt(0), [0, 0]);
  });
});
