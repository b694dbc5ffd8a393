// Runs the unchanged .cu files, host code included, on the emulated GPU.
const { runEmulated } = require("./emulator/build.js");

const { AGREEMENT_SUITES } = require("../../scripts/cuda-suites.js");

/** Compiling users' problems takes too long to do again for each sanitizer. */
const COMPILING = "test/cuda/compiled.gpu.js";
const SUITES = [
  ...AGREEMENT_SUITES.filter((suite) => suite !== COMPILING),
  "test/cuda/backend.emulated.js",
  "test/cuda/controller.emulated.js",
];

describe("CUDA in the emulator", function () {
  this.timeout(1_800_000);

  for (const [sanitizer, title] of [
    ["address", "AddressSanitizer and UndefinedBehaviorSanitizer"],
    ["thread", "ThreadSanitizer"],
  ]) {
    it(`matches float64, survives errors and drives in closed loop under ${title}`, () =>
      runEmulated([...SUITES, "--grep", "cuda"], { sanitizer }));
  }

  it("is taken by auto when sound, and refused with the reason when not", () =>
    runEmulated(["test/cuda/self-check.emulated.js"]));

  it("runs in the fastest variant that is sound", () => runEmulated(["test/cuda/variants.emulated.js"]));

  it("runs users' problems as JavaScript does", () => runEmulated([COMPILING]));
});
