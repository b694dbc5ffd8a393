// The CPU back end outside Node.js: NEON under qemu, and this machine's code under sanitizers.
const assert = require("node:assert/strict");
const { carProblem, loadModel, loadTrack } = require("../../dist/index.js");
const { loadAddon } = require("../../dist/addon.js");
const { assertNear, itUnless, lacking } = require("../support/index.js");
const { linearProblem, randomNetworkModel, requestOf } = require("../support/problems.js");
const reference = require("../support/reference.js");
const { ARM, armIsMissing, build, checkMath, HOST } = require("./programs.js");

const SOURCES = [
  "test/native/solve_check.cpp",
  "native/solver/problem.cpp",
  ...["cpu_backend", "instruction_set", "kernels", "thread_pool"].map((name) => `native/cpu/${name}.cpp`),
];
const JOB = { dt: 0.025, samples: 77, seed: 9, solve: 4, lambda: 12.5, gamma: 0.1, freshShare: 0.1 };

/** Only the machine's best instruction set runs. The rest are just linked, so they skip the slow instrumenting. */
async function buildSolver(target, best) {
  const kernels = (set) => ["native/cpu/kernels.simd.cpp", ...target.sets[set]];
  const unused = Object.keys(target.sets).filter((set) => set !== best);
  const run = await build(target, [
    kernels(best),
    ...SOURCES.map((source) => [source, "-O1"]),
    ...unused.map((set) => [...kernels(set), "-fno-sanitize=all"]),
  ]);
  return (input) => {
    const result = run(input);
    assert.equal(result.instructionSet, best);
    return result;
  };
}

/** In the order that solve_check.cpp reads. */
function encode({ kernel, maps, networks }, r, samples) {
  const layerValues = ({ weights, biases }) => [
    weights,
    biases,
    weights.length / biases.length,
    biases.length,
  ];
  const values = [
    ...[
      maps.length,
      ...maps.flatMap((map) => [
        map.values,
        map.columns,
        map.rows,
        map.scaleX,
        map.offsetX,
        map.scaleY,
        map.offsetY,
      ]),
    ],
    ...[
      networks.length,
      ...networks.flatMap(({ activation, layers }) => [
        Number(activation === "relu"),
        layers.length,
        ...layers.flatMap(layerValues),
      ]),
    ],
    ...[
      samples,
      r.seed,
      r.solve,
      r.steps,
      r.sigma.length,
      r.quietSamples,
      r.firstFresh,
      r.plan,
      r.gradient,
      r.nominal,
      r.sigma,
    ],
    ...[r.correlation, r.planGain, r.planOffset, r.freshGain, r.freshOffset],
    ...[
      r.steps,
      r.dt,
      r.params,
      r.state,
      r.plan,
      r.low,
      r.high,
      r.rateWeights,
      r.previous,
      r.lambda,
      r.elites,
    ],
  ].map((value) => Float32Array.from(typeof value === "number" ? [value] : value));
  return Buffer.concat([
    Buffer.from(`${kernel}\n`),
    ...values.flatMap((array) => [Buffer.from(`${array.length}\n`), Buffer.from(array.buffer)]),
  ]);
}

async function compareEveryProblem(solve) {
  const track = await loadTrack("oval");
  const models = [
    await loadModel("bicycle"),
    await loadModel("basis"),
    randomNetworkModel([32, 32]),
    randomNetworkModel([33, 7], "relu"),
  ];
  const cases = models.map((model) => {
    const problem = carProblem({
      model: { ...model, inputLimits: undefined, restThrottle: undefined },
      track,
    });
    return [
      problem.data,
      reference.carSystem(problem, 3e-4),
      [4, -5.8, 0.05, 0, 5, 0.1, 0.2, 0, 0],
      [0.175, 0.225],
    ];
  });
  cases.push([linearProblem().data, linearProblem().system, [1, -0.5], [0.5, 0.3, 0.8]]);
  for (const [data, system, state, sigma] of cases) {
    const job = {
      ...JOB,
      state,
      sigma,
      plan: Array.from({ length: 25 }, () => sigma.map((value) => value / 2)),
    };
    const expected = reference.solve(system, job);
    const { costs, update } = solve(encode(data, requestOf(data, job), job.samples));
    assert.ok(expected.grazes.filter(Boolean).length <= 0.1 * job.samples);
    for (const [sample, cost] of expected.costs.entries()) {
      if (!expected.grazes[sample])
        assertNear(costs[sample], cost, 3e-4 * Math.max(1, Math.abs(cost)), `${data.kernel} cost ${sample}`);
    }
    const { weights } = reference.weigh(costs, job.lambda);
    for (const [at, value] of reference
      .weightedUpdate(expected.samples, weights, job.plan)
      .flat()
      .entries()) {
      assertNear(update[at], value, 2e-5, `${data.kernel} update ${at}`);
    }
  }
}

describe("NEON under qemu", function () {
  this.timeout(300_000);
  itUnless(armIsMissing, "keeps the vector functions' error bounds", () => checkMath(ARM, "neon"));
  itUnless(armIsMissing, "matches the float64 reference on every built-in problem", async () =>
    compareEveryProblem(await buildSolver(ARM, "neon")),
  );
});

describe("the CPU back end under sanitizers", function () {
  this.timeout(300_000);
  for (const sanitizer of ["address,undefined", "thread"]) {
    itUnless(lacking("c++"), `is clean under ${sanitizer}`, async () => {
      const flags = ["-O1", `-fsanitize=${sanitizer}`, "-fno-sanitize-recover=all"];
      await compareEveryProblem(await buildSolver({ ...HOST, flags }, loadAddon().instructionSets()[0]));
    });
  }
});
