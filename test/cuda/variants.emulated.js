// How a GPU's variant is chosen, remembered and dropped. emulator.slow.js runs it.
const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { VARIANTS } = require("../../dist/control/options.js");
const { loadProblem } = require("../../dist/control/problem.js");
const { resolveOptions } = require("../../dist/control/resolve-options.js");
const { fullSizeFault } = require("../../dist/control/self-check.js");
const { trialOf } = require("../../dist/control/trial.js");
const { loadAddon } = require("../../dist/addon.js");
const { CRUISING, carController, controllerFor } = require("../support/controllers.js");
const { scratch, scratchFile } = require("../support/index.js");
const { linearProblem, randomNetworkModel } = require("../support/problems.js");
const gpu = require("./emulator/preload.js");

const SMALL = { backend: "cuda", samples: 40, horizonS: 0.05 };
const open = (options) => controllerFor(linearProblem(), { ...SMALL, ...options });
const withNetwork = (options, hidden = [8]) =>
  carController({ model: randomNetworkModel(hidden) }, { ...SMALL, ...options });
const remembered = () =>
  fs.readdirSync(process.env.MPPI_CACHE).map((name) => path.join(process.env.MPPI_CACHE, name));

/** The graphs launched by `action`, with its result. */
async function counting(action) {
  gpu.takeCounts();
  return { result: await action(), launches: gpu.takeCounts().cudaGraphLaunch };
}

describe("the choice of a variant", () => {
  beforeEach(() => {
    process.env.MPPI_CACHE = scratch();
  });
  afterEach(() => gpu.configure());

  it("times every variant, keeps the fastest, and only checks that one on the next start", async () => {
    const first = await counting(open);
    const { variant, timingsMs } = JSON.parse(fs.readFileSync(remembered()[0]));
    assert.deepEqual(Object.keys(timingsMs), VARIANTS);
    assert.equal(timingsMs[variant], Math.min(...Object.values(timingsMs)));
    const [second, pinned] = [await counting(open), await counting(() => open({ variant }))];
    assert.deepEqual([first.result.variant, second.result.variant], [variant, variant]);
    assert.equal(second.launches, pinned.launches);
    assert.ok(first.launches > VARIANTS.length * pinned.launches);
  });

  it("is made anew for another job or GPU", async () => {
    for (const options of [{}, { seed: 5, lambda: 3 }, { samples: 41 }, { algorithm: "cem" }])
      await open(options);
    gpu.configure({ architecture: 90 });
    await open();
    assert.equal(remembered().length, 4);
  });

  it("follows a version 1 file, and replaces a damaged one", async () => {
    await open();
    const [file] = remembered();
    fs.copyFileSync(path.join(__dirname, "fixtures/variant-v1.json"), file);
    assert.equal((await open()).variant, "fused-64");
    assert.equal(JSON.parse(fs.readFileSync(file)).device, "A GPU");
    for (const text of [
      "",
      "{",
      "null",
      '{"version":1,"variant":"fused-7"}',
      '{"version":2,"variant":"plain"}',
    ]) {
      fs.writeFileSync(file, text);
      assert.equal((await open()).variant, JSON.parse(fs.readFileSync(file)).variant);
      assert.equal(JSON.parse(fs.readFileSync(file)).version, 1);
    }
  });

  it("warns, and goes on, when the choice cannot be written", async () => {
    process.env.MPPI_CACHE = scratchFile("not-a-folder", "");
    assert.match((await open()).warnings.join(), /is not remembered: .*Set MPPI_CACHE/);
  });

  it("drops a variant that fails, with a warning, and does not remember the result", async () => {
    gpu.configure({ error: "outOfMemory", failingCall: "cudaGraphLaunch", after: 5 });
    const { variant, warnings } = await open();
    assert.notEqual(variant, "fused-32");
    assert.equal(warnings.length, 1);
    assert.match(warnings[0], /variant fused-32 is dropped on Emulated GPU: CUDA failed to launch a solve/);
    assert.deepEqual(remembered(), []);
  });

  it("drops the fused variants, with a warning, if their networks cannot even be checked", async () => {
    gpu.configure({ error: "outOfMemory", failingCall: "cudaLaunchKernel" });
    const { variant, warnings } = await withNetwork();
    assert.equal(variant, "plain");
    assert.match(warnings.join(), /fused CUDA variants are dropped .*launch the network probe/);
  });

  it("does not trust a remembered variant that now fails", async () => {
    await open();
    fs.copyFileSync(path.join(__dirname, "fixtures/variant-v1.json"), remembered()[0]);
    gpu.configure({ error: "outOfMemory", failingCall: "cudaGraphLaunch" });
    const { variant, warnings } = await open();
    assert.notEqual(variant, "fused-64");
    assert.match(warnings[0], /fused-64 is dropped/);
  });

  for (const [title, settings, hidden, note] of [
    ["a GPU without tensor cores", { architecture: 72 }, [8], /tensor cores need sm_75, but .* is for sm_72/],
    [
      "tensor cores that read their fragments otherwise",
      { quirk: "swappedFragments" },
      [8],
      /error is more than its standard/,
    ],
    ["a network over 64 wide", {}, [65], /is over 64 wide/],
  ]) {
    it(`is plain, in float32, for ${title}`, async () => {
      gpu.configure(settings);
      const controller = await withNetwork({}, hidden);
      assert.deepEqual([controller.variant, controller.networks[0].precision], ["plain", "float32"]);
      assert.match(controller.networks[0].note, note);
      controller.step(CRUISING);
      await assert.rejects(withNetwork({ variant: "fused-32" }, hidden), note);
    });
  }

  it("is plain under float32 for a network, and may be fused without one, on any GPU", async () => {
    assert.equal((await withNetwork({ precision: "float32" })).variant, "plain");
    await assert.rejects(withNetwork({ precision: "float32", variant: "fused-32" }), /precision is float32/);
    gpu.configure({ architecture: 50 });
    assert.equal((await open({ precision: "float32", variant: "fused-32" })).variant, "fused-32");
  });

  it("refuses a new model whose kernels fail the self-check, and keeps the old", async () => {
    const controller = await withNetwork({ variant: "fused-128" });
    gpu.configure({ quirk: "lostAtomics" });
    assert.throws(
      () => controller.setParams({ model: randomNetworkModel([65]) }),
      /\(plain\), which failed the self-check/,
    );
    assert.throws(
      () => controller.setParams({ model: randomNetworkModel([40]) }),
      /\(fused-128\), which failed/,
    );
    assert.deepEqual([controller.variant, controller.networks[0].precision], ["fused-128", "float16"]);
  });

  it("checks the update at full size, where a small solve shows nothing", () => {
    const { data } = linearProblem();
    const [problem, trial] = [
      loadProblem(data),
      trialOf(data, resolveOptions(data, { samples: 600, horizonS: 0.05 })),
    ];
    const solver = new (loadAddon().Solver)(problem, { samples: 600, steps: 2, threads: 1, backend: "cuda" });
    assert.equal(fullSizeFault(solver, problem, trial), undefined);
    // As a GPU that reads the last solve's inputs again would.
    const stale = {
      solve: (request, update) => solver.solve({ ...request, solve: 0 }, update),
      readSamples: solver.readSamples.bind(solver),
    };
    assert.match(fullSizeFault(stale, problem, trial), /does not follow/);
    solver.close();
  });
});
