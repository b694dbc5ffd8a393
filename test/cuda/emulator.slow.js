// Runs the unchanged .cu files, host code included, on the emulated GPU.
const { runEmulated } = require("./emulator/build.js");

/** Every suite with cases for whatever back ends there are, and those that need the emulator. */
const SUITES = [
  "test/control/backends.test.js",
  "test/vehicle/race-costs.test.js",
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
});
