// Answers CMakeLists.txt and binding.gyp, one item a line: `node ask.js QUESTION [ARGUMENT]`.
const path = require("node:path");
const { listNativeParts } = require("./car-parts.js");
const { allFiles, cudaSources, FLAGS, INSTRUCTION_SETS, ROOT, simdSources, sources } = require("./native.js");
const { cudaLinkFlags, findNvcc } = require("./toolkit.js");

const sets = INSTRUCTION_SETS[process.arch];
if (sets === undefined)
  throw new Error(`mppi runs on x86-64 and 64-bit Arm, but this Node.js is for ${process.arch}.`);

/** @type {Readonly<Record<string, (argument?: string) => readonly string[]>>} */
const ANSWERS = {
  sources,
  "simd-sources": simdSources,
  "cuda-sources": cudaSources,
  headers: () => allFiles().filter((file) => /\.(hpp|cuh)$/.test(file)),
  "instruction-sets": () => Object.keys(sets),
  flags: (set) => [...FLAGS, ...(set === undefined ? [] : sets[set])],
  // Relative, because gyp splits a path at its spaces.
  "node-addon-api": () => [path.relative(ROOT, path.dirname(require.resolve("node-addon-api")))],
  "has-cuda": () => [findNvcc() && cudaSources().length > 0 ? "1" : "0"],
  "cuda-link-flags": () => {
    const nvcc = findNvcc();
    return nvcc ? cudaLinkFlags(nvcc) : [];
  },
};

// For a build that addon.js did not start.
listNativeParts();
console.log(ANSWERS[process.argv[2]](process.argv[3]).join("\n"));
