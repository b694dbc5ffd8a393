/** The tests that any GPU must pass, real or emulated: those in these files with "cuda" in their titles. */
const AGREEMENT_SUITES = [
  "test/control/backends.test.js",
  "test/control/precision.test.js",
  "test/vehicle/race-costs.test.js",
  "test/vehicle/obstacles.test.js",
  "test/vehicle/opponents.test.js",
  "test/cuda/controller.test.js",
  "test/cuda/compiled.gpu.js",
];

module.exports = { AGREEMENT_SUITES };
