// Runs the unchanged .cu files, host code included, on the emulated GPU.
const { runEmulated } = require("./emulator/build.js");

const { AGREEMENT_SUITES } = require("../../scripts/cuda-suites.js");

/** Compiling users' problems takes too long to do again for each sanitizer. */
const COMPILING = "test/cuda/compiled.gpu.js";
const EMULATED = ["test/cuda/backend.emulated.js", "test/cuda/controller.emulated.js"];
const SUITES = [...AGREEMENT_SUITES.filter((suite) => suite !== COMPILING), ...EMULATED];
/** The vehicle's suites vary the costs, which share nothing between threads. */
const SHARING = SUITES.filter((suite) => !suite.startsWith("test/vehicle/"));

describe("CUDA in the emulator", function () {
  this.timeout(1_800_000);

  for (const [sanitizer, suites, title] of [
    ["address", SUITES, "AddressSanitizer and UndefinedBehaviorSanitizer"],
    ["thread", SHARING, "ThreadSanitizer"],
  ]) {
    it(`matches float64, survives errors and drives in closed loop under ${title}`, () =>
      runEmulated([...suites, "--grep", "cuda"], { sanitizer }));
  }

  it("is taken by auto when sound, and refused with the reason when not", () =>
    runEmulated(["test/cuda/self-check.emulated.js"]));

  it("runs in the fastest variant that is sound", () => runEmulated(["test/cuda/variants.emulated.js"]));

  it("runs users' problems as JavaScript does", () => runEmulated([COMPILING]));
});
