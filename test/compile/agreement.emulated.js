// examples.slow.js runs this on the emulated GPU.
const fs = require("node:fs");
const path = require("node:path");
const { instructionSet } = require("../../dist/addon.js");
const { unitsOf } = require("../../dist/compile/toolchain.js");
const { buildProblemLibrary } = require("../cuda/emulator/build.js");
const { root, scratch } = require("../support/index.js");
const { checkMath, checkRandomPrograms, checkRollouts } = require("./agreement.js");

function compile(problem) {
  const folder = scratch();
  for (const [name, text] of Object.entries(unitsOf(problem.kernelSource.text)))
    fs.writeFileSync(path.join(folder, name), text);
  const [simd, cuda] = ["cpu.cpp", "gpu.cu"].map((name) => path.join(folder, name));
  return buildProblemLibrary({ simd, cuda, instructionSet: instructionSet(), flags: [`-I${root}`, "-w"] });
}

describe("compiled CUDA code agrees with JavaScript", () => {
  const target = { backend: "cuda", compile, samples: 2000 };
  it("on Math, at ordinary and special values", () => checkMath(target));
  it("on random programs", () => checkRandomPrograms(target, 100, 15));
  it("on whole rollouts with maps and networks", () => checkRollouts(target));
});
