// One native solve against the float64 reference, sample by sample.
const assert = require("node:assert/strict");
const { assertNear } = require("./index.js");
const { nativeSolve } = require("./problems.js");
const reference = require("./reference.js");

/** Of a cost or 1, whichever is more; and how near a jump in the cost a sample counts as grazing it. */
const TOLERANCES = {
  cpu: { cost: 3e-4, margin: 3e-4 },
  cuda: { cost: 3e-3, margin: 1e-3 },
  short: { cost: 5e-3, margin: 2e-3 },
};
const MOST_GRAZING_SHARE = 0.1;

const wavyPlan = (steps, means) =>
  Array.from({ length: steps }, (_, t) => means.map((mean, c) => mean + 0.1 * Math.sin(0.3 * t + c)));

const CAR_JOB = {
  state: [4, -5.8, 0.05, 0.01, 5, 0.1, 0.2, 0.1, 0.2],
  plan: wavyPlan(41, [0.15, 0.3]),
  dt: 0.025,
  samples: 117,
  seed: 2 ** 40 + 7,
  solve: 2 ** 33 + 5,
  sigma: [0.175, 0.225],
  lambda: 12.5,
  gamma: 0.1,
  freshShare: 0.1,
};
const LINEAR_JOB = {
  ...CAR_JOB,
  state: [1, -0.5],
  plan: wavyPlan(7, [0.1, -0.2, 0.3]),
  dt: 0.1,
  sigma: [0.5, 0.3, 0.8],
  lambda: 2,
  gamma: 0.7,
};

function tolerancesOf({ networks }, { backend, method }) {
  const isShort = networks.length > 0 && (method?.blockSamples > 0 || method?.shortNetworks[0]);
  return TOLERANCES[isShort ? "short" : backend];
}

function compare(data, system, job, target) {
  const expected = reference.solve(system, job);
  const { summary, costs, weights, update } = nativeSolve(data, job, target);
  const kept = [...costs.keys()].filter((sample) => !expected.grazes[sample]);
  assert.ok(
    kept.length >= (1 - MOST_GRAZING_SHARE) * job.samples,
    `only ${kept.length} samples are clear of a threshold`,
  );
  for (const sample of kept) {
    const tolerance = tolerancesOf(data, target).cost * Math.max(1, Math.abs(expected.costs[sample]));
    assertNear(costs[sample], expected.costs[sample], tolerance, `the cost of sample ${sample}`);
  }
  // The reduction is checked from the back end's own costs, so that a grazing sample cannot blur it.
  const weighed = reference.weigh(costs, job.lambda, job.elites);
  const total = weights.reduce((a, b) => a + b);
  for (const [sample, weight] of weighed.weights.entries())
    assertNear(weights[sample] / total, weight, 1e-5, "a weight");
  for (const [at, value] of reference
    .weightedUpdate(expected.samples, weighed.weights, job.plan)
    .flat()
    .entries()) {
    assertNear(update[at], value, 2e-5, `update ${at}`);
  }
  assertNear(summary.effectiveSamples / weighed.effectiveSamples, 1, 1e-4, "the effective sample size");
  assert.equal(summary.bestSample, costs.indexOf(Math.min(...costs)));
  return costs;
}

module.exports = { CAR_JOB, compare, LINEAR_JOB, tolerancesOf };
