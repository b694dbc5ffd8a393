const { checkMath, checkRandomPrograms, checkRollouts } = require("./agreement.js");
const { compileForCpu } = require("./support.js");

describe("compiled SIMD code agrees with JavaScript", function () {
  this.timeout(600_000);
  const target = { backend: "cpu", compile: compileForCpu };
  it("on Math, at ordinary and special values", () => checkMath(target));
  it("on random programs", () => checkRandomPrograms(target, 1, 6));
  it("on whole rollouts with maps and networks", () => checkRollouts(target));
});
