// What the addon is compiled from, and how. CMake, gyp and the cross builds all read it from here.
const fs = require("node:fs");
const path = require("node:path");

const ROOT = path.resolve(__dirname, "../..");

/** Multiply-adds are fused, but nothing else may be reordered: the rounding tricks and NaN checks rely on it. */
const FLAGS = ["-O3", "-ffp-contract=fast", "-fno-math-errno", "-Wall", "-Wextra", "-Wno-psabi"];

/** @type {Readonly<Record<string, Readonly<Record<string, readonly string[]>>>>} */
const INSTRUCTION_SETS = {
  x64: {
    // GCC 12 warns about the deliberately undefined registers in its own AVX-512 header.
    avx512: [
      "-mavx512f",
      "-mavx512dq",
      "-mavx512vl",
      "-mavx512bw",
      "-mfma",
      "-Wno-uninitialized",
      "-Wno-maybe-uninitialized",
    ],
    avx2: ["-mavx2", "-mfma"],
    sse2: [],
  },
  arm64: { neon: [] },
};

/**
 * @param {string} folder relative to the package
 * @returns {string[]} every file below it, relative to the package, in order
 */
function filesIn(folder) {
  if (!fs.existsSync(path.join(ROOT, folder))) return [];
  return fs
    .readdirSync(path.join(ROOT, folder), { withFileTypes: true })
    .flatMap((entry) =>
      entry.isDirectory() ? filesIn(`${folder}/${entry.name}`) : [`${folder}/${entry.name}`],
    )
    .sort();
}

/** @returns {string[]} the files that are compiled once */
function sources() {
  return filesIn("native").filter((file) => file.endsWith(".cpp") && !file.endsWith(".simd.cpp"));
}

/** @returns {string[]} the files that are compiled for each instruction set */
function simdSources() {
  return filesIn("native").filter((file) => file.endsWith(".simd.cpp"));
}

/** @returns {string[]} */
function cudaSources() {
  return filesIn("cuda").filter((file) => file.endsWith(".cu"));
}

/** @returns {string[]} every source and header */
function allFiles() {
  return [...filesIn("native"), ...filesIn("cuda")];
}

module.exports = { allFiles, cudaSources, FLAGS, filesIn, INSTRUCTION_SETS, ROOT, simdSources, sources };
