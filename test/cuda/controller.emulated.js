// The real Controller on the emulated GPU. emulator.slow.js runs it.
const assert = require("node:assert/strict");
const { once } = require("node:events");
const { Worker } = require("node:worker_threads");
const { loadTrack } = require("../../dist/index.js");
const { CRUISING, carController, outcome } = require("../support/controllers.js");
const { assertNear } = require("../support/index.js");
const { randomNetworkModel } = require("../support/problems.js");
const { carStep } = require("../support/reference.js");
const { BICYCLE } = require("../../dist/vehicle/built-in.js");
const { STATE_NAMES } = require("../../dist/vehicle/state.js");
const gpu = require("./emulator/preload.js");

const SMALL = { backend: "cuda", samples: 60, horizonS: 0.15 };

describe("a controller on cuda", () => {
  afterEach(() => gpu.configure());

  it("drives into a bend in closed loop, as on the CPU", async () => {
    const track = await loadTrack("oval");
    const drive = async (backend) => {
      const controller = await carController({}, { backend, samples: 120, rateHz: 20, horizonS: 1 });
      assert.equal(controller.backend, backend === "auto" ? "cuda" : "cpu", controller.backendNote);
      let state = [5, -6, 0, 0, 4, 0, 0];
      for (let step = 0; step < 30; step++) {
        const { control } = controller.step(
          Object.fromEntries(STATE_NAMES.map((name, at) => [name, state[at]])),
        );
        state = carStep(BICYCLE, state, [control.steering, control.throttle], 0.05);
        assert.ok(track.costAt(state[0], state[1]) < 0.6, `at step ${step} the car is near the edge`);
      }
      return state;
    };
    const [onGpu, onCpu] = [await drive("auto"), await drive("cpu")];
    assert.ok(onGpu[2] > 0.5, `the car turned only ${onGpu[2]} rad`);
    for (const [at, name] of STATE_NAMES.entries()) assertNear(onGpu[at], onCpu[at], 0.02, name);
  });

  it("allocates nothing in a step, and copies back only the update and 40 bytes of diagnostics", async () => {
    for (const algorithm of ["mppi", "cem"]) {
      const controller = await carController({ model: randomNetworkModel([8]) }, { ...SMALL, algorithm });
      gpu.takeCounts();
      controller.setParams({ targetSpeed: 3, weights: { track: 5 } });
      const { plan } = controller.step(CRUISING);
      const { bytesToDevice, ...counts } = gpu.takeCounts();
      assert.deepEqual(counts, {
        cudaSetDevice: 1,
        cudaMemcpyAsync: 2,
        cudaLaunchKernel: 4,
        cudaStreamSynchronize: 1,
        bytesToHost: plan.length * 2 * 4 + 40,
      });
      assert.ok(bytesToDevice < 4096, `${bytesToDevice} bytes went to the GPU`);
    }
  });

  it("follows a change of parameters and of model between steps, and gives sampled rollouts", async () => {
    const [onGpu, onCpu] = [
      await carController({}, SMALL),
      await carController({}, { ...SMALL, backend: "cpu" }),
    ];
    for (const params of [{ targetSpeed: 1 }, { targetSpeed: 20 }, { model: randomNetworkModel([8]) }]) {
      const [actual, expected] = [onGpu, onCpu].map((controller) => {
        controller.setParams(params);
        return { ...controller.step(CRUISING), worst: controller.rollouts(60).at(-1) };
      });
      assertNear(actual.freeEnergy, expected.freeEnergy, 0.01, "the free energy");
      assertNear(actual.control.throttle, expected.control.throttle, 1e-4, "the throttle");
      assertNear(actual.worst.weight, expected.worst.weight, 1e-3, "the worst sample's weight");
    }
  });

  it("throws when the GPU fails in a step, and keeps its plan", async () => {
    const [disturbed, calm] = [await carController({}, SMALL), await carController({}, SMALL)];
    for (const controller of [disturbed, calm]) controller.step(CRUISING);
    gpu.configure({ error: "illegalAddress", failingCall: "cudaStreamSynchronize" });
    assert.throws(() => disturbed.step(CRUISING), /CUDA failed to run a solve: .*cudaErrorIllegalAddress/);
    assert.deepEqual(outcome(disturbed.step(CRUISING)), outcome(calm.step(CRUISING)));
  });

  it("runs in two threads at once, and frees the GPU when a thread ends without closing", async () => {
    const before = gpu.liveResources();
    const script = `(async () => {
      const { Controller, carProblem, loadModel, loadTrack } = require(${JSON.stringify(require.resolve("../../dist/index.js"))});
      const problem = carProblem({ model: await loadModel("bicycle"), track: await loadTrack("oval") });
      const controller = await Controller.create({ problem, ...${JSON.stringify(SMALL)} });
      require("node:worker_threads").parentPort.postMessage(controller.step(${JSON.stringify(CRUISING)}).plan);
    })()`;
    const run = async () => {
      const worker = new Worker(script, { eval: true });
      const [[plan]] = await Promise.all([once(worker, "message"), once(worker, "exit")]);
      return plan;
    };
    const [first, second] = await Promise.all([run(), run()]);
    assert.deepEqual(first, second);
    assert.equal(gpu.liveResources(), before);
  });
});
