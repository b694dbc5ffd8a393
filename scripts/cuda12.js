// Builds the addon for the GTX 750 Ti and the Jetsons, most of which nvcc 13 has dropped.
// It fails if a kernel spills.
// It uses CUDACXX if that is set. Otherwise micromamba installs conda-forge's nvcc 12 under .cache/.
const { spawnSync } = require("node:child_process");
const fs = require("node:fs");
const path = require("node:path");
const { ROOT } = require("./build/native.js");
const { kernelsIn, leavesRegisters } = require("./ptxas.js");

const ARCHITECTURES = [50, 53, 72, 87];
const TOOLKIT = path.join(ROOT, ".cache/nvcc-12");
const BUILD = path.join(ROOT, ".cache/build-cuda-12");
/** Without their dependencies, which would bring a second C++ compiler. */
const PACKAGES = [
  "nvcc-tools",
  "nvcc-impl",
  "nvcc-dev_linux-64",
  "nvvm-tools",
  "nvvm-impl",
  "crt-tools",
  "crt-dev_linux-64",
  "cudart-dev_linux-64",
  "cudart-static_linux-64",
  "cccl_linux-64",
].map((name) => `cuda-${name}=12.4`);

/**
 * @param {string} program
 * @param {readonly string[]} args
 * @returns {string} all of its output
 */
function run(program, args) {
  const { error, status, stdout, stderr } = spawnSync(program, args, {
    cwd: ROOT,
    encoding: "utf8",
    maxBuffer: 1 << 26,
  });
  if (error) throw new Error(`${program} did not start (${error.message}). Install it.`);
  if (status !== 0) throw new Error(`${program} failed:\n${stdout}${stderr}`);
  return stdout + stderr;
}

/** @returns {string} */
function installNvcc() {
  const nvcc = path.join(TOOLKIT, "bin/nvcc");
  if (!fs.existsSync(nvcc))
    run("micromamba", ["create", "-y", "-p", TOOLKIT, "-c", "conda-forge", "--no-deps", ...PACKAGES]);
  return nvcc;
}

process.env.CUDACXX ||= installNvcc();
process.env.MPPI_CUDA_ARCHITECTURES = ARCHITECTURES.join();
process.env.NVCC_APPEND_FLAGS = "-Xptxas -v";
console.log(run(process.env.CUDACXX, ["--version"]).match(/release.*/)?.[0]);

fs.rmSync(BUILD, { recursive: true, force: true });
run(process.execPath, [require.resolve("cmake-js/bin/cmake-js"), "configure", "--out", BUILD]);
const kernels = kernelsIn(run("cmake", ["--build", BUILD]));
console.table(kernels);

const status = require(path.join(BUILD, "Release/mppi.node")).cudaStatus();
console.log(`The addon loads: ${status.device || status.fault}.`);
for (const architecture of ARCHITECTURES) {
  if (!kernels.some((use) => use.architecture === architecture))
    throw new Error(`Nothing was built for sm_${architecture}.`);
}
if (kernels.some(leavesRegisters)) throw new Error("A kernel spills registers or uses a stack.");
