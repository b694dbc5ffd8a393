// Which GPUs `auto` takes. emulator.slow.js runs it.
const assert = require("node:assert/strict");
const { loadModel, loadTrack } = require("../../dist/index.js");
const { Random } = require("../../dist/base/random.js");
const { SelfCheck } = require("../../dist/control/self-check.js");
const { methodOf } = require("../../dist/control/variants.js");
const { carController, ovalProblem } = require("../support/controllers.js");
const { dataPath, itWithData } = require("../support/index.js");
const { linearProblem, randomNetworkModel } = require("../support/problems.js");
const gpu = require("./emulator/preload.js");
const { userProblem } = require("./user-problem/index.js");

/** In the plain kernels, and in the fused one. */
function faultsOf(data, quirk) {
  const check = new SelfCheck(data, { backend: "cpu" });
  gpu.configure({ quirk });
  return ["plain", "fused-128"].map((variant) => {
    try {
      return check.faultOf({ backend: "cuda", method: methodOf(variant) });
    } catch (error) {
      return error.message;
    }
  });
}

const car = async (settings) => (await ovalProblem(settings)).data;

function chaoticModel() {
  const model = randomNetworkModel([16, 16]);
  for (const layer of model.dynamics.layers) layer.weights = layer.weights.map((weight) => 30 * weight);
  return model;
}

async function carOnNoise() {
  const [data, random] = [await car(), new Random(1)];
  const maps = data.maps.map((map) => ({ ...map, values: map.values.map(() => random.uniform(0, 2)) }));
  return { ...data, maps };
}

function scaledLinear(scale, changes) {
  const weights = {
    stateWeights: [scale, scale],
    controlWeights: [scale, 0, 0],
    terminalWeights: [0, scale],
  };
  return { ...linearProblem(weights).data, ...changes };
}

function withControls(changes) {
  return scaledLinear(1, {
    controls: linearProblem().data.controls.map((spec) => ({ ...spec, ...changes })),
  });
}

const AWKWARD_PROBLEMS = {
  "the race preset with a body": () => car({ preset: "race", body: { lengthM: 0.9, widthM: 0.5 } }),
  "weights of 10⁹": () => car({ weights: { track: 1e9, speed: 1e9, stabilizing: 1e9 } }),
  "a chaotic model": () => car({ model: chaoticModel() }),
  "a map of noise": carOnNoise,
  "a start on a cost's threshold": async () => {
    const data = await car({ model: randomNetworkModel([]) });
    return { ...data, typicalState: { ...data.typicalState, vx: Math.cos(0.75), vy: Math.sin(0.75) } };
  },
  "costs near 10⁻³⁰": () => scaledLinear(1e-30, { defaults: { freshShare: 0 } }),
  "costs near the top of float32": () => scaledLinear(1.5e37),
  "no cost at all": () => scaledLinear(0, { defaults: { freshShare: 0 } }),
  "no finite cost": () => scaledLinear(NaN),
  "costs that cancel": () => {
    const { data } = linearProblem({
      stateMatrix: [0, 0, 0, 0],
      stateWeights: [1e3, -1e3],
      terminalWeights: [0, 0],
    });
    return { ...data, typicalState: { position: 1e4, speed: 1e4 } };
  },
  "the lowest temperature": () => scaledLinear(1, { defaults: { lambda: 1e-9 } }),
  "the highest temperature, under CEM": () =>
    scaledLinear(1, { defaults: { lambda: 1e12, gamma: 1e12, algorithm: "cem" } }),
  "tiny noise far from zero": () => withControls({ min: 1000, max: 1001, sigma: 1e-6 }),
  "huge noise": () => withControls({ sigma: 1e9 }),
  "a user's library": async () => (await userProblem({ hidden: [7] })).data,
};

describe("the self-check", () => {
  afterEach(() => gpu.configure());

  for (const [title, make] of Object.entries(AWKWARD_PROBLEMS)) {
    it(`passes a sound GPU on ${title}, and catches one that skips work`, async () => {
      const data = await make();
      assert.deepEqual(faultsOf(data, "truncatingTextures"), [undefined, undefined]);
      assert.ok(faultsOf(data, "lostBlock").every(Boolean));
    });
  }

  itWithData("passes a sound GPU on AutoRally's models and track", async () => {
    const track = await loadTrack(dataPath("autorally/marietta_track_data.txt"));
    for (const file of ["autorally_nnet_09_12_2018.npz", "basis_function_09_12_2018.npz"]) {
      const model = await loadModel(dataPath(`autorally/${file}`));
      assert.deepEqual(faultsOf(await car({ model, track }), "none"), [undefined, undefined]);
    }
  });

  it("catches tensor cores that read their fragments otherwise, despite its wider tolerance for float16", async () => {
    const [plain, fused] = faultsOf(await car({ model: await loadModel("network") }), "swappedFragments");
    assert.equal(plain, undefined);
    assert.match(fused, /of its samples' costs differ/);
  });

  for (const [settings, reason] of [
    [
      { quirk: "unfilteredTextures" },
      /Emulated GPU cannot run .*failed the self-check against the CPU: it reads maps wrongly/,
    ],
    [{ quirk: "deafShuffles" }, /failed the self-check against the CPU: its update does not follow/],
    [{ quirk: "lostAtomics" }, /failed the self-check against the CPU: its update does not follow/],
    [{ quirk: "lostBlock" }, /failed the self-check against the CPU: \d+% of its samples' costs differ/],
    [{ driverVersion: 0 }, /no NVIDIA driver is installed/],
    [{ driverVersion: 11040 }, /driver supports CUDA 11\.4, but the addon was built with CUDA 12\.4/],
    [
      { error: "noKernelImage", failingCall: "cudaFuncGetAttributes", lasts: true },
      /built for other GPUs; run "npx mppi build"/,
    ],
    [
      { error: "illegalAddress", failingCall: "cudaGraphLaunch", after: 5, lasts: true },
      /cannot run the variant fused-32, and neither can any other: .*Setting variant to plain/,
    ],
    [{ error: "outOfMemory", failingCall: "cudaMalloc" }, /allocate GPU memory: out of memory/],
    [{ error: "noDevice", failingCall: "cudaGetDeviceCount", lasts: true }, /finds no GPU/],
  ]) {
    it(`makes auto say why it takes the CPU, and cuda throw, for ${JSON.stringify(settings)}`, async () => {
      gpu.configure(settings);
      const { backend, backendNote } = await carController({}, { backend: "auto", samples: 40 });
      assert.equal(backend, "cpu");
      assert.match(backendNote, reason);
      gpu.configure(settings);
      await assert.rejects(carController({}, { backend: "cuda", samples: 40 }), reason);
      assert.equal(gpu.liveResources(), 0);
    });
  }
});
