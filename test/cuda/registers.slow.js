const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { cudaSources } = require("../../scripts/build/native.js");
const { findNvcc } = require("../../scripts/build/toolkit.js");
const { kernelsIn, leavesRegisters } = require("../../scripts/ptxas.js");
const { itUnless, root, scratch } = require("../support/index.js");
const { runOnFreeCore } = require("./emulator/compiler.js");

describe("ptxas", function () {
  this.timeout(600_000);
  const missing = !findNvcc() && "install nvcc";

  /** Compiles as the build does, so that a compiler cache can answer. */
  async function kernelsOf(source, flags = "") {
    const args = ["scripts/build/nvcc.js", source, path.join(scratch(), "out.o")];
    const env = { ...process.env, MPPI_CUDA_ARCHITECTURES: "87", NVCC_APPEND_FLAGS: `-Xptxas=-v ${flags}` };
    return kernelsIn((await runOnFreeCore(process.execPath, args, { cwd: root, env })).stderr);
  }

  itUnless(missing, "reports no spill and no stack in any kernel", async () => {
    const withKernels = cudaSources().filter((file) =>
      /#include ".*\.cuh"/.test(fs.readFileSync(path.join(root, file), "utf8")),
    );
    const kernels = (await Promise.all(withKernels.map((file) => kernelsOf(file)))).flat();
    const names = new Set(kernels.map(({ kernel }) => kernel.replace(/<.*/, "")));
    assert.deepEqual([...names].sort(), [
      "fusedKernel",
      "noiseKernel",
      "probeKernel",
      "rolloutKernel",
      "updateKernel",
      "weightsKernel",
    ]);
    assert.deepEqual(kernels.filter(leavesRegisters), []);
  });

  itUnless(missing, "is seen to report a spill when registers are short", async () => {
    const source = path.join(scratch(), "spills.cu");
    const body = "float v[60]; for (float& x : v) x = *p; for (float x : v) *p = x;";
    fs.writeFileSync(source, `__global__ void spills(volatile float* p) { ${body} }\n`);
    assert.ok((await kernelsOf(source, "-maxrregcount=24"))[0].spilledBytes > 0);
  });
});
