// The CPU back end outside Node.js: NEON under qemu, and this machine's code under sanitizers.
const assert = require("node:assert/strict");
const { carProblem, loadModel, loadTrack } = require("../../dist/index.js");
const { loadAddon } = require("../../dist/addon.js");
const { builtObject, NO_FORCED_INLINING } = require("../support/built.js");
const { assertNear, itUnless, lacking } = require("../support/index.js");
const { adapted, ONLY_OBSTACLES, obstacleSystem, randomObstacles } = require("../support/obstacles.js");
const { linearProblem, randomNetworkModel, requestOf } = require("../support/problems.js");
const reference = require("../support/reference.js");
const { hasShortForm } = require("../support/targets.js");
const { ARM, armIsMissing, build, checkMath, HOST } = require("./programs.js");

const SOURCES = [
  "test/native/solve_check.cpp",
  "native/solver/problem.cpp",
  ...["cpu_backend", "instruction_set", "kernels", "thread_pool", "short/packing"].map(
    (name) => `native/cpu/${name}.cpp`,
  ),
];
const KERNELS = ["native/cpu/kernels.simd.cpp", "native/cpu/short/network.simd.cpp"];
const JOB = { dt: 0.025, samples: 77, seed: 9, solve: 4, lambda: 12.5, gamma: 0.1, freshShare: 0.1 };

/** Only the best instruction set runs. The rest are just linked, so the addon's own will do. */
async function buildSolver(target, best) {
  const unused = Object.keys(target.sets).filter((set) => set !== best);
  const run = await build(
    target,
    [...KERNELS.map((source) => [source, ...target.sets[best]]), ...SOURCES.map((source) => [source, "-O0"])],
    unused.flatMap((set) => KERNELS.map((source) => builtObject(source, set))),
  );
  return (input, env) => {
    const result = run(input, env);
    assert.equal(result.instructionSet, best);
    return result;
  };
}

/** In the order that solve_check.cpp reads. */
function encode({ kernel, maps, networks }, r, samples, in16Bits) {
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
      Number(in16Bits),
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
      r.table ?? [],
      r.lambda,
      r.elites,
    ],
  ].map((value) => Float32Array.from(typeof value === "number" ? [value] : value));
  return Buffer.concat([
    Buffer.from(`${kernel}\n`),
    ...values.flatMap((array) => [Buffer.from(`${array.length}\n`), Buffer.from(array.buffer)]),
  ]);
}

/** With `in16Bits`, only the networks. */
async function compareEveryProblem(solve, in16Bits = false) {
  const tolerance = in16Bits ? 5e-3 : 3e-4;
  const track = await loadTrack("oval");
  const models = [
    ...(in16Bits
      ? [randomNetworkModel([9, 40, 24])]
      : [await loadModel("bicycle"), await loadModel("basis")]),
    randomNetworkModel([32, 32]),
    randomNetworkModel([33, 47], "relu"),
  ];
  const cases = models.map((model) => {
    const problem = carProblem({
      model: { ...model, inputLimits: undefined, restThrottle: undefined },
      track,
    });
    return [
      problem.data,
      reference.carSystem(problem, tolerance),
      [4, -5.8, 0.05, 0, 5, 0.1, 0.2, 0, 0],
      [0.175, 0.225],
    ];
  });
  if (!in16Bits) {
    const obstacles = randomObstacles(1, 256, 0.5);
    const crowded = carProblem({ model: models[0], track, weights: ONLY_OBSTACLES, obstacles });
    const { data, table } = adapted(crowded);
    cases.push(
      [data, obstacleSystem(crowded, tolerance), [10, -4, 1, 0, 5, 0, 0, 0, 0], [0.175, 0.225], table],
      [linearProblem().data, linearProblem().system, [1, -0.5], [0.5, 0.3, 0.8]],
    );
  }
  for (const [data, system, state, sigma, table] of cases) {
    const job = {
      ...JOB,
      state,
      sigma,
      table,
      plan: Array.from({ length: 25 }, () => sigma.map((value) => value / 2)),
    };
    const expected = reference.solve(system, job);
    const { costs, update } = solve(encode(data, requestOf(data, job), job.samples, in16Bits));
    assert.ok(expected.grazes.filter(Boolean).length <= 0.1 * job.samples);
    for (const [sample, cost] of expected.costs.entries()) {
      if (!expected.grazes[sample])
        assertNear(
          costs[sample],
          cost,
          tolerance * Math.max(1, Math.abs(cost)),
          `${data.kernel} cost ${sample}`,
        );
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

  let built;
  const solver = () => {
    built ??= buildSolver(ARM, "neon");
    return built;
  };
  itUnless(armIsMissing, "matches the float64 reference on every built-in problem", async () =>
    compareEveryProblem(await solver()),
  );
  // qemu refuses an instruction that the core lacks.
  for (const [core, format] of [
    ["cortex-a72", "int16"],
    ["cortex-a76", "float16"],
  ]) {
    itUnless(armIsMissing, `matches it with networks in ${format} on a ${core}`, async () => {
      const solve = await solver();
      await compareEveryProblem((input) => {
        const result = solve(input, { QEMU_CPU: core });
        assert.equal(result.hasFloat16, Number(format === "float16"));
        return result;
      }, true);
    });
  }
});

describe("the CPU back end under sanitizers", function () {
  this.timeout(300_000);
  for (const sanitizer of ["address,undefined", "thread"]) {
    itUnless(lacking("c++"), `is clean under ${sanitizer}`, async () => {
      const flags = ["-O0", NO_FORCED_INLINING, `-fsanitize=${sanitizer}`, "-fno-sanitize-recover=all"];
      const solve = await buildSolver({ ...HOST, flags }, loadAddon().instructionSets()[0]);
      await compareEveryProblem(solve);
      if (hasShortForm()) await compareEveryProblem(solve, true);
    });
  }
});
