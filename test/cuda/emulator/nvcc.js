// Stands in for nvcc in lib/compile, so that a user's problem is built for the emulated GPU.
const fs = require("node:fs");
const path = require("node:path");
const { instructionSet } = require("../../../dist/addon.js");
const library = require("../../../dist/compile/library.js");
const { unitsOf } = require("../../../dist/compile/toolchain.js");
const { NO_FORCED_INLINING } = require("../../support/built.js");
const { root, scratch } = require("../../support/index.js");
const { buildProblemLibrary } = require("./build.js");

const { localLibrary } = library;

library.localLibrary = async (source, withCuda) => {
  if (!withCuda) return localLibrary(source, false);
  const folder = scratch();
  for (const [name, text] of Object.entries(unitsOf(source.text)))
    fs.writeFileSync(path.join(folder, name), text);
  const [simd, cuda] = ["cpu.cpp", "gpu.cu"].map((name) => path.join(folder, name));
  const flags = [`-I${root}`, "-w", NO_FORCED_INLINING];
  return {
    kernel: await buildProblemLibrary({ simd, cuda, instructionSet: instructionSet(), flags }),
    warnings: [],
  };
};
