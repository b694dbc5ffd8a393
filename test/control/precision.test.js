// Networks in 16 bits: their arithmetic against float64, and when `precision: auto` takes them.
const assert = require("node:assert/strict");
const fc = require("fast-check");
const { loadAddon } = require("../../dist/addon.js");
const { Random } = require("../../dist/base/random.js");
const { loadProblem } = require("../../dist/control/problem.js");
const { defineProblem, loadModel } = require("../../dist/index.js");
const { CAR_JOB, compare, tolerancesOf } = require("../support/comparison.js");
const { CRUISING, carController, controllerFor, outcome, ovalProblem } = require("../support/controllers.js");
const { assertNear, dataPath, itUnless, itWithData } = require("../support/index.js");
const { randomNetwork, randomNetworkModel } = require("../support/problems.js");
const reference = require("../support/reference.js");
const { hasShortForm, noTensorCores } = require("../support/targets.js");
require("../compile/support.js");

const RANGES = [0.3, 12, 3, 3, 1, 1];

/** Rows of inputs through a car's network in the unit's 16 bits. Undefined if it has no such form. */
async function run16(model, rows, { unit, instructionSet }) {
  const problem = loadProblem((await ovalProblem({ model })).data, instructionSet);
  const [inputs, outputs] = [Float32Array.from(rows.flat()), new Float32Array(4 * rows.length)];
  const precision = loadAddon().runNetwork(problem, {
    network: 0,
    unit,
    count: rows.length,
    inputs,
    outputs,
  });
  return precision && rows.map((_, row) => [...outputs.subarray(4 * row, 4 * row + 4)]);
}

function randomRows(count, scale = 1) {
  const random = new Random(5);
  return Array.from({ length: count }, () =>
    RANGES.map((range) => Math.fround(scale * random.uniform(-range, range))),
  );
}

/** The worst output's RMS error against float64, over that output's standard deviation. */
function relativeError({ dynamics }, rows, actual) {
  const exact = rows.map((row) => reference.runNetwork(dynamics, row));
  const errors = [0, 1, 2, 3].map((output) => {
    const mean = exact.reduce((sum, row) => sum + row[output], 0) / rows.length;
    const spread = Math.hypot(...exact.map((row) => row[output] - mean));
    return Math.hypot(...exact.map((row, at) => row[output] - actual[at][output])) / spread;
  });
  return Math.max(...errors);
}

function scaled(model, factors) {
  const layers = model.dynamics.layers.map(({ weights, biases }, index) => ({
    weights: weights.map((weight) => weight * (factors[index] ?? 1)),
    biases,
  }));
  return { ...model, dynamics: { ...model.dynamics, layers } };
}

/** Its tanh works in a sliver around 0, which the last layer magnifies: sound in float32, and noise in 16 bits. */
function touchyModel() {
  const model = scaled(randomNetworkModel([32, 32]), [1e-3, 1, 1e3]);
  for (const [index, { biases }] of model.dynamics.layers.entries()) biases.fill(index === 0 ? 0.02 : 0);
  return model;
}

const UNITS = [
  ...loadAddon()
    .instructionSets()
    .filter((set) => set !== "sse2")
    .map((set) => ({
      name: set,
      unit: "cpu",
      instructionSet: set,
      missing: !hasShortForm(set) && "it lacks VNNI",
    })),
  { name: "cuda", unit: "cuda", missing: noTensorCores },
];
const noShortForm = !hasShortForm() && "this processor has no fast 16-bit arithmetic";

describe("networks in 16 bits", () => {
  for (const unit of UNITS) {
    const { name, missing } = unit;
    const shapes = [
      [[32, 32], "tanh"],
      [[9], "tanh"],
      [[24, 33, 7, 64], "tanh"],
      [[64, 64], "relu"],
      [[40, 57, 33], "relu"],
      ...(name === "cuda"
        ? [[[], "tanh"]]
        : [
            [[256, 255], "tanh"],
            [[256, 255], "relu"],
          ]),
    ];
    for (const [hidden, activation] of shapes) {
      itUnless(
        missing,
        `are within 0.2% of float64 on ${name}, for ${[6, ...hidden, 4].join("-")} ${activation}`,
        async () => {
          const [model, rows] = [randomNetworkModel(hidden, activation), randomRows(77)];
          assertNear(relativeError(model, rows, await run16(model, rows, unit)), 0, 0.002, "the error");
        },
      );
    }

    itUnless(missing, `take inputs in any units on ${name}`, async () => {
      for (const [activation, size] of [
        ["tanh", 1e7],
        ["tanh", 1e-7],
        ["relu", 1e7],
        ["relu", 1e-7],
      ]) {
        const model = scaled(randomNetworkModel([48, 48], activation), [1 / size, 1, size]);
        model.dynamics.layers[2].biases.fill(0);
        const rows = randomRows(40, size);
        assertNear(
          relativeError(model, rows, await run16(model, rows, unit)),
          0,
          0.002,
          `the error at ${size}`,
        );
      }
    });

    itUnless(missing, `follow float64 on ${name} when inputs are far past their range`, async () => {
      const model = randomNetworkModel([32, 32]);
      for (const scale of [8, 1000]) {
        const rows = randomRows(70, scale);
        assertNear(
          relativeError(model, rows, await run16(model, rows, unit)),
          0,
          0.01,
          `the error at ${scale}`,
        );
      }
      const wild = [1e30, -3e38, Infinity, NaN].map((value) => [0, value, 0, 0, 0, 0]);
      const outputs = await run16(model, wild, unit);
      assert.ok(outputs.flat().every(Number.isFinite));
      for (const [at, value] of reference.runNetwork(model.dynamics, wild[0]).entries())
        assertNear(outputs[0][at], value, 0.01);
    });

    if (name === "cuda") continue;

    itUnless(missing, `never overflow on ${name}, even when every product has the same sign`, () =>
      fc.assert(
        fc.asyncProperty(
          fc.integer({ min: 9, max: 256 }),
          fc.integer({ min: -3, max: 3 }),
          fc.constantFrom(1, -1),
          fc.constantFrom("tanh", "relu"),
          async (width, exponent, sign, activation) => {
            const model = randomNetworkModel([width, 64], activation);
            const [first, second, last] = model.dynamics.layers;
            const size = 1.9 * 10 ** exponent;
            first.weights.fill(1);
            second.weights.fill(sign * size);
            second.biases.fill(sign * size);
            last.weights.fill(size);
            // The first row is at the end of a 16-bit first layer's range, and the second past it.
            for (const row of [new Array(6).fill(15.99), new Array(6).fill(16.01)]) {
              const outputs = await run16(model, [row], unit);
              // ReLU stays in float32 when narrow, and tanh when its weights leave a sum no bits.
              if (outputs === undefined)
                return assert.ok(activation === "relu" ? width < 32 : size * width > 1e4);
              const [exact] = reference.runNetwork(model.dynamics, row);
              assertNear(outputs[0][0], exact, 0.01 * Math.max(Math.abs(exact), 64 * size), "an output");
            }
          },
        ),
        { seed: 1, numRuns: 60 },
      ),
    );

    itUnless(missing, `give each sample's cost on ${name}`, async () => {
      const target = {
        backend: "cpu",
        instructionSet: name,
        method: { blockSamples: 0, shortNetworks: [true] },
      };
      const problem = await ovalProblem({ model: randomNetworkModel([32, 32]) });
      compare(
        problem.data,
        reference.carSystem(problem, tolerancesOf(problem.data, target).margin),
        CAR_JOB,
        target,
      );
    });
  }
});

describe("a processor without VNNI", () => {
  const sets = loadAddon().instructionSets();
  afterEach(() => delete process.env.MPPI_VNNI);

  itUnless(
    !sets.includes("avx2") && "no AVX2",
    "gives the same bits on avx2, and keeps avx512 in float32",
    async () => {
      const run = (activation) =>
        run16(randomNetworkModel([40, 57], activation), randomRows(50), {
          unit: "cpu",
          instructionSet: "avx2",
        });
      const before = [await run("tanh"), await run("relu")];
      process.env.MPPI_VNNI = "off";
      assert.deepEqual([await run("tanh"), await run("relu")], before);
      assert.deepEqual(
        sets.filter((set) => hasShortForm(set)),
        ["avx2"],
      );
    },
  );
});

describe("precision", () => {
  for (const [backend, missing, options] of [
    ["cpu", noShortForm, {}],
    ["cuda", noTensorCores, { samples: 40, horizonS: 0.1 }],
  ]) {
    const open = (model, more) => carController({ model }, { backend, ...options, ...more });
    const fused = backend === "cuda" ? { variant: "fused-128" } : {};

    itUnless(
      missing,
      `auto runs the built-in network, which has a constant output, in 16 bits on ${backend}`,
      async () => {
        const [{ precision, error }] = (await open(await loadModel("network"), fused)).networks;
        assert.match(precision, /16$/);
        assert.ok(error > 0 && error < 0.002);
      },
    );

    (missing ? itUnless.bind(null, missing) : itWithData)(
      `auto runs AutoRally's network in 16 bits on ${backend}`,
      async () => {
        const model = await loadModel(dataPath("autorally/autorally_nnet_09_12_2018.npz"));
        assert.match((await open(model, fused)).networks[0].precision, /16$/);
      },
    );

    itUnless(
      missing,
      `auto keeps a network that 16 bits would spoil in float32 on ${backend}, and says why`,
      async () => {
        const [auto, float32] = [
          await open(touchyModel()),
          await open(touchyModel(), { precision: "float32" }),
        ];
        const [{ precision, error, note }] = auto.networks;
        assert.deepEqual([precision, float32.networks], ["float32", [{ precision: "float32" }]]);
        assert.ok(error > 0.002);
        assert.match(note, /its standard deviation, past the limit of 0\.2%/);
        assert.deepEqual(outcome(auto.step(CRUISING)), outcome(float32.step(CRUISING)));
      },
    );
  }

  itUnless(noShortForm, "changes the samples a little, and for any number of threads alike", async () => {
    const model = await loadModel("network");
    const [one, three, float32] = await Promise.all(
      [{}, { threads: 3 }, { precision: "float32" }].map(async (options) =>
        (await carController({ model }, options)).step(CRUISING),
      ),
    );
    assert.deepEqual(outcome(three), outcome(one));
    assert.notEqual(one.freeEnergy, float32.freeEnergy);
    assertNear(one.control.steering, float32.control.steering, 0.005, "the steering");
  });

  itUnless(noShortForm, "leaves the plan's own rollout in float32", async () => {
    const model = await loadModel("network");
    // With the plan as the only sample, it stays as it is.
    const only = { samples: 1, planSample: true, initialControl: { throttle: 0.3 } };
    const [auto, float32] = await Promise.all(
      ["auto", "float32"].map(async (precision) =>
        (await carController({ model }, { ...only, precision })).step(CRUISING),
      ),
    );
    assert.deepEqual([auto.path, auto.costs], [float32.path, float32.costs]);
    assert.notEqual(auto.freeEnergy, float32.freeEnergy);
  });

  itUnless(noShortForm, "is checked again for each new model", async () => {
    const controller = await carController({ model: randomNetworkModel([32, 32]) });
    const precisions = [touchyModel(), await loadModel("bicycle"), await loadModel("network")].map(
      (model) => {
        controller.setParams({ model });
        controller.step(CRUISING);
        return controller.networks.map(({ precision }) => precision.slice(-2));
      },
    );
    assert.deepEqual(precisions, [["32"], [], ["16"]]);
  });

  itUnless(
    noShortForm,
    "is judged for each of a user's networks on the inputs that the rollouts give it",
    async () => {
      const network = randomNetwork([31, 64, 64, 2], "tanh", 4);
      const problem = defineProblem({
        state: ["a", "b"],
        control: { push: { min: -2, max: 2, sigma: 1 } },
        params: { wide: network, sliver: network },
        step: (x, u, p, dt) => {
          const inputs = Array.from({ length: 31 }, (_, at) => 4 * [x.a, x.b, u.push][at % 3]);
          const [a] = p.wide.run(inputs);
          const [b] = p.sliver.run(inputs.map((value) => value / 4000));
          return { a: x.a + dt * (a + u.push), b: x.b + dt * 1000 * b };
        },
        cost: (x) => (x.a - 1) ** 2,
        defaults: { horizonS: 0.25 },
      });
      const [auto, float32] = [
        await controllerFor(problem),
        await controllerFor(problem, { precision: "float32" }),
      ];
      assert.deepEqual(
        auto.networks.map(({ precision }) => precision.slice(-2)),
        ["16", "32"],
      );
      const [short, exact] = [auto, float32].map((controller) => controller.step({ a: 0, b: 0 }).freeEnergy);
      assert.notEqual(short, exact);
      assertNear(short, exact, 1e-3 * exact, "the free energy");
    },
  );

  it("refuses an unknown one", () => assert.rejects(carController({}, { precision: "int8" }), /precision/));
});
