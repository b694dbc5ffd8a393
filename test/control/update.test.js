// The update rule, against closed forms.
const assert = require("node:assert/strict");
const fc = require("fast-check");
const { Matrix, solve } = require("ml-matrix");
const { shiftPlan } = require("../../dist/control/plan.js");
const { savitzkyGolay, smooth } = require("../../dist/control/smoothing.js");
const { assertNear } = require("../support/index.js");
const { linearProblem, nativeSolve } = require("../support/problems.js");
const { rollOut } = require("../support/reference.js");

describe("the weighted mean", () => {
  const { data, system } = linearProblem();
  const [state, dt, sigma, lambda] = [[1, -0.5], 0.2, [0.5, 0.3, 0.8], 2];
  const plan = [
    [0.25, -0.12, 0.3],
    [0.2, 0.1, -0.35],
  ];
  const indices = [0, 1, 2, 3, 4, 5];

  /** (H/λ + Σ⁻¹)⁻¹ (Σ⁻¹·mean − b/λ), where the cost ½VᵀHV + bᵀV is measured from rollouts. */
  function closedForm(a, nominal, correlation) {
    const cost = (...ones) => {
      const flat = indices.map((index) => ones.filter((one) => one === index).length);
      return rollOut(system, state, [flat.slice(0, 3), flat.slice(3)], dt).total;
    };
    const H = new Matrix(indices.map((i) => indices.map((j) => cost(i, j) - cost(i) - cost(j) + cost())));
    const b = Matrix.columnVector(indices.map((i) => cost(i) - cost() - H.get(i, i) / 2));
    const covariance = new Matrix(
      indices.map((i) =>
        indices.map((j) => (i % 3 !== j % 3 ? 0 : sigma[i % 3] ** 2 * (i === j ? 1 : correlation[i % 3]))),
      ),
    );
    const precision = solve(covariance, Matrix.eye(6));
    const mean = Matrix.columnVector(
      plan.flat().map((value, i) => nominal[i % 3] + a * (value - nominal[i % 3])),
    );
    return solve(
      Matrix.div(H, lambda).add(precision),
      precision.mmul(mean).sub(Matrix.div(b, lambda)),
    ).to1DArray();
  }

  for (const [a, nominal, correlation] of [
    [0, [0, 0, 0], [0, 0, 0]],
    [0.6, [0, 0, 0], [0, 0, 0]],
    [1, [0, 0, 0], [0, 0, 0]],
    [0.6, [0.1, -0.1, 0.2], [0, 0, 0]],
    [0.6, [0, 0, 0], [0.85, 0.3, 0]],
  ]) {
    it(`tends to the closed form with 30% fresh samples, a = ${a}, nominal ${nominal} and correlation ${correlation}`, () => {
      const job = {
        state,
        plan,
        dt,
        sigma,
        lambda,
        gamma: lambda * (1 - a),
        nominal,
        correlation,
        samples: 1_000_000,
        freshShare: 0.3,
        seed: 3,
      };
      const { update } = nativeSolve(data, job);
      for (const [at, value] of closedForm(a, nominal, correlation).entries()) {
        assertNear(plan.flat()[at] + update[at], value, 0.008 * sigma[at % 3], `value ${at}`);
      }
    });
  }
});

describe("smoothing", () => {
  it("has the published Savitzky–Golay weights", () => {
    const tables = [
      [5, 2, [-3, 12, 17, 12, -3], 35],
      [7, 4, [5, -30, 75, 131, 75, -30, 5], 231],
      [3, 0, [1, 1, 1], 3],
      [1, 2, [1], 1],
    ];
    for (const [window, order, weights, sum] of tables) {
      for (const [tap, weight] of savitzkyGolay(window, order).entries())
        assertNear(weight, weights[tap] / sum, 1e-12);
    }
  });

  it("repeats the first and last values at the ends, for each control", () => {
    const into = new Float64Array(6);
    smooth([35, 0, 0, 0, 0, 70], 2, savitzkyGolay(5, 2), into);
    for (const [at, value] of [26, -6, 9, 18, -3, 52].entries()) assertNear(into[at], value, 1e-12);
  });
});

describe("a shift of the plan", () => {
  it("reads a ramp at any later time, and then holds the tail", () => {
    const ramp = Float64Array.from({ length: 10 }, (_, step) => step);
    const property = fc.property(fc.double({ min: 0, max: 30, noNaN: true }), (steps) => {
      for (const [step, value] of shiftPlan(ramp, steps, [10]).entries())
        assertNear(value, Math.min(step + steps, 10), 1e-8);
    });
    fc.assert(property, { seed: 1 });
  });

  it("is exact for a period that division has rounded", () => {
    assert.deepEqual([...shiftPlan(Float64Array.of(1, 2, 3, 4), 0.075 / 0.025, [0])], [4, 0, 0, 0]);
  });
});
