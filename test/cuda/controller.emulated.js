// What only the emulator can show of the real Controller. emulator.slow.js runs it.
const assert = require("node:assert/strict");
const { once } = require("node:events");
const { Worker } = require("node:worker_threads");
const { CRUISING, carController, outcome } = require("../support/controllers.js");
const gpu = require("./emulator/preload.js");

const SMALL = { backend: "cuda", variant: "fused-32", samples: 60, horizonS: 0.15 };

describe("a controller on emulated cuda", () => {
  afterEach(() => gpu.configure());

  it("launches one graph in a step, and allocates nothing; fused, that is one kernel and no copy", async () => {
    const copies = { bytesToDevice: true, bytesToHost: 6 * 2 * 4 + 40 };
    for (const [options, expected] of [
      [{}, { kernelsRun: 1 }],
      [{ algorithm: "cem" }, { kernelsRun: 3, bytesToHost: copies.bytesToHost }],
      [{ variant: "plain" }, { kernelsRun: 4, ...copies }],
    ]) {
      const controller = await carController({}, { ...SMALL, ...options });
      gpu.takeCounts();
      controller.setParams({ targetSpeed: 3, weights: { track: 5 } });
      controller.step(CRUISING);
      const counts = gpu.takeCounts();
      if ("bytesToDevice" in counts) counts.bytesToDevice = counts.bytesToDevice < 4096;
      assert.deepEqual(counts, {
        cudaSetDevice: 1,
        cudaGraphLaunch: 1,
        cudaStreamSynchronize: 1,
        ...expected,
      });
    }
  });

  it("copies obstacles to the GPU only in a step that has over 16", async () => {
    const controller = await carController({}, SMALL);
    const copied = [16, 17, 256, 0].map((length) => {
      controller.setParams({ obstacles: Array.from({ length }, (_, x) => ({ x, y: 0, radiusM: 1 })) });
      gpu.takeCounts();
      controller.step(CRUISING);
      return gpu.takeCounts().bytesToDevice;
    });
    assert.deepEqual(copied, [undefined, 13_312, 13_312, undefined]);
  });

  it("throws when part of a solve never ran, and then solves as before", async () => {
    const options = { ...SMALL, samples: 100 };
    const [disturbed, calm] = [await carController({}, options), await carController({}, options)];
    gpu.configure({ quirk: "lostBlock" });
    assert.throws(() => disturbed.step({ ...CRUISING, vx: 1 }), /CUDA ended a solve without a result/);
    gpu.configure();
    assert.deepEqual(outcome(disturbed.step(CRUISING)), outcome(calm.step(CRUISING)));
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
