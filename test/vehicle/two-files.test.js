// Adds the term and the model in fixtures/two-files to a copy of the package, by the recipes in docs/internals/architecture.md.
const assert = require("node:assert/strict");
const { execFile } = require("node:child_process");
const fs = require("node:fs");
const path = require("node:path");
const { promisify } = require("node:util");
const { INSTRUCTION_SETS } = require("../../scripts/build/native.js");
const { cudaLinkFlags, findNvcc } = require("../../scripts/build/toolkit.js");
const { assertNear, itUnless, root, scratch } = require("../support/index.js");
const { randomNetwork } = require("../support/problems.js");

const noObjects =
  !fs.existsSync(path.join(root, "build/CMakeFiles/mppi.dir")) && "build the addon with CMake";
/** The one that needs no flags. */
const SET = Object.keys(INSTRUCTION_SETS[process.arch]).at(-1);

/** To be quick, it compiles only what includes the lists, and takes the other objects from the real build. */
async function extendedCopy() {
  const copy = scratch();
  const run = (program, ...args) =>
    promisify(execFile)(program, args, { cwd: copy }).catch((error) =>
      assert.fail(`${error.message}${error.stdout}`),
    );
  for (const part of ["lib", "native", "scripts/build", "package.json", "tsconfig.json"])
    fs.cpSync(path.join(root, part), path.join(copy, part), { recursive: true });
  fs.cpSync(path.join(__dirname, "fixtures/two-files"), copy, { recursive: true });
  for (const part of ["node_modules", "assets"]) fs.symlinkSync(path.join(root, part), path.join(copy, part));
  const lists = require(path.join(copy, "scripts/build/car-parts.js"));
  lists.listDescriptors();
  lists.listNativeParts();

  const includes = ["node-addon-api", "node-api-headers/include"].map((name) => `-Inode_modules/${name}`);
  const compile = (...args) => run("c++", "-std=c++17", "-fPIC", "-fvisibility=hidden", "-w", "-c", ...args);
  const napi = ["-DNAPI_VERSION=8", "-DNAPI_CPP_EXCEPTIONS", "-DNODE_ADDON_API_CPP_EXCEPTIONS_ALL"];
  await Promise.all([
    compile("native/addon/car_wrap.cpp", ...includes, ...napi),
    compile("native/cpu/kernels.simd.cpp"),
    run("node_modules/.bin/tsc"),
  ]);
  const replaced = new RegExp(`car_wrap|${SET}\\.dir/native/cpu/kernels\\.simd`);
  const objects = fs
    .readdirSync(path.join(root, "build"), { recursive: true })
    .filter((file) => file.endsWith(".o") && !replaced.test(file))
    .map((file) => path.join(root, "build", file));
  const cuda = objects.some((file) => file.endsWith(".cu.o")) ? cudaLinkFlags(findNvcc()) : [];
  fs.mkdirSync(path.join(copy, "build"));
  await run("c++", "-shared", "-o", "build/mppi.node", "car_wrap.o", "kernels.simd.o", ...objects, ...cuda);
  return (file) => require(path.join(copy, "dist", file));
}

const DT = 0.025;
const START = { x: 1, y: -6, yaw: 0.2, roll: 0, vx: 4, vy: 0.1, yawRate: 0.3 };
const MODEL = {
  name: "slow",
  lagS: { steering: 0, throttle: 0 },
  dynamics: {
    kind: "slow-servo",
    servoPerS: 2,
    memoryS: 0.2,
    drag: Array.from({ length: 120 }, (_, term) => 0.1 / (term + 1)),
    ...randomNetwork([8, 16, 4], "tanh", 1),
  },
};

/** The model's step in float64. The state has its two hidden ones by name. */
function referenceStep(start, { steering, throttle }) {
  const { servoPerS, memoryS, drag, layers } = MODEL.dynamics;
  const [s, dt] = [{ ...start }, DT / 2];
  const apply = ({ weights, biases }, inputs) =>
    Array.from(biases, (bias, row) =>
      inputs.reduce((sum, value, at) => sum + value * weights[row * inputs.length + at], bias),
    );
  for (let part = 0; part < 2; part++) {
    s.servo += Math.max(-servoPerS * dt, Math.min(servoPerS * dt, steering - s.servo));
    s.earlier = throttle + (s.earlier - throttle) * Math.exp(-dt / memoryS);
    const inputs = [s.roll, s.vx, s.vy, s.yawRate, steering, throttle, s.servo, s.earlier];
    const rates = apply(layers[1], apply(layers[0], inputs).map(Math.tanh));
    rates[1] -= drag.reduce((sum, factor, term) => sum + factor * (s.vx / 10) ** term, 0);
    s.x += dt * (s.vx * Math.cos(s.yaw) - s.vy * Math.sin(s.yaw));
    s.y += dt * (s.vx * Math.sin(s.yaw) + s.vy * Math.cos(s.yaw));
    s.yaw += dt * s.yawRate;
    for (const [at, name] of ["roll", "vx", "vy", "yawRate"].entries()) s[name] += dt * rates[at];
  }
  return s;
}

function assertSameState(found, expected) {
  for (const name of Object.keys(START)) assertNear(found[name], expected[name], 1e-5, name);
}

describe("a cost term and a model of two files each", function () {
  this.timeout(300_000);
  const usualSet = process.env.MPPI_INSTRUCTION_SET;
  let load;
  let mppi;

  before(async () => {
    if (noObjects) return;
    load = await extendedCopy();
    mppi = load("index.js");
    process.env.MPPI_INSTRUCTION_SET = SET;
  });

  after(() => {
    process.env.MPPI_INSTRUCTION_SET = usualSet ?? "";
  });

  async function controllerOf(settings) {
    const problem = mppi.carProblem({ model: MODEL, track: await mppi.loadTrack("oval"), ...settings });
    return mppi.Controller.create({ problem, backend: "cpu", threads: 1, samples: 16, horizonS: 0.2 });
  }

  itUnless(noObjects, "give the term its settings, preset, map and line in the costs", async () => {
    const controller = await controllerOf({ preset: "race" });
    for (const northOfM of [0, -3]) {
      controller.setParams({ northOfM });
      const { path: states, costs } = controller.step(START);
      assertNear(
        costs.keepNorth,
        states.reduce((sum, { y }) => sum + 2 * (northOfM - y) ** 2, 0),
        0.01,
      );
    }
    controller.setParams({ weights: { keepNorth: 0 } });
    assert.equal(controller.step(START).costs.keepNorth, undefined);
    assert.throws(() => controller.setParams({ northOfM: "far" }), /northOfM is "far"/);
    controller.close();
  });

  itUnless(noObjects, "carry the model's hidden states through rollouts, solves and the plant", async () => {
    const controller = await controllerOf({});
    const plant = new (load("sim/plant.js").Plant)(MODEL);
    plant.reset(START);
    let state = { ...START, servo: 0, earlier: 0 };
    let applied;
    for (let step = 0; step < 8; step++) {
      // The hidden states are made again from the commands when such a model comes back.
      if (step === 5)
        for (const model of [await mppi.loadModel("bicycle"), MODEL]) controller.setParams({ model });
      const { plan, path: states } = controller.step(plant.state, { applied });
      assertSameState(states.at(-1), plan.reduce(referenceStep, state));
      applied = { steering: step < 6 ? 0.9 : -0.9, throttle: 0.1 * step };
      plant.step(applied, DT);
      state = referenceStep(state, applied);
      assertSameState(plant.state, state);
    }
    controller.close();
  });

  itUnless(noObjects, "save and load the model", async () => {
    for (const name of ["slow.json", "slow.npz"]) {
      const file = path.join(scratch(), name);
      await mppi.saveModel(file, MODEL);
      assert.deepEqual(await mppi.loadModel(file), MODEL);
    }
  });
});

describe("parameters by name", () => {
  const { layoutOf } = require("../../dist/vehicle/model-block.js");
  const { writeNamed } = require("../../dist/vehicle/named-params.js");

  for (const [fault, values, message] of [
    ["missing", { weight: 1, start: 1 }, /The wall lacks fadeS/],
    ["unknown", { weight: 1, start: 1, fadeS: 1, margin: 1 }, /gives margin, .* takes: weight, start, fadeS/],
    ["of the wrong size", { weight: [1, 2], start: 1, fadeS: 1 }, /has 2 values for weight, but needs 1/],
    ["undefined", { weight: 1, start: undefined, fadeS: 1 }, /for start, not a finite number/],
  ]) {
    it(`refuse one that is ${fault}`, () => {
      const { params, terms } = layoutOf("bicycle");
      assert.throws(
        () => writeNamed(new Float32Array(params), terms.wall.params, values, "The wall"),
        message,
      );
    });
  }
});
