// Finding nvcc and the GPU, with scripts that stand in for the programs.
const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const toolkit = require("../../scripts/build/toolkit.js");
const { itUnless, scratch } = require("../support/index.js");

function fakeProgram(name, script) {
  const file = path.join(scratch(), "bin", name);
  fs.mkdirSync(path.dirname(file));
  fs.writeFileSync(file, `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  return file;
}

const fakeNvcc = (version, architectures) =>
  fakeProgram(
    "nvcc",
    `case $1 in --version) echo "release ${version}, V";; --list-gpu-arch) echo ${architectures.map((number) => `compute_${number}`).join(" ")};; *) echo "error: unsupported GNU version" >&2; exit 1;; esac`,
  );

describe("the build's search for CUDA", () => {
  const saved = { ...process.env };
  const KEYS = ["CUDACXX", "CUDA_HOME", "CUDA_PATH", "MPPI_CUDA", "MPPI_CUDA_ARCHITECTURES", "PATH"];
  beforeEach(() => {
    for (const key of KEYS) process.env[key] = "";
  });
  afterEach(() => {
    for (const key of KEYS) {
      if (key in saved) process.env[key] = saved[key];
      else delete process.env[key];
    }
  });

  it("takes CUDACXX, then CUDA_HOME, then PATH, and skips a toolkit that is too old", () => {
    const [onPath, inHome, named] = ["12.0", "12.1", "12.2"].map((version) => fakeNvcc(version, [50]));
    process.env.PATH = path.dirname(onPath);
    assert.equal(toolkit.findNvcc().path, onPath);
    process.env.CUDA_HOME = path.join(inHome, "../..");
    assert.equal(toolkit.findNvcc().path, inHome);
    process.env.CUDACXX = named;
    assert.equal(toolkit.findNvcc().version, "12.2");
    process.env.CUDACXX = fakeNvcc("10.2", [50]);
    assert.equal(toolkit.findNvcc().path, inHome);
    process.env.MPPI_CUDA = "off";
    assert.equal(toolkit.findNvcc(), undefined);
  });

  itUnless(
    !fs.existsSync("/usr/local/cuda/bin/nvcc") && "no toolkit in /usr/local/cuda",
    "looks in the toolkit's usual folder",
    () => {
      assert.equal(toolkit.findNvcc().path, "/usr/local/cuda/bin/nvcc");
    },
  );

  itUnless(
    fs.existsSync("/etc/nv_tegra_release") && "this is a Jetson",
    "builds for the GPU, or says why it cannot",
    () => {
      process.env.PATH = path.dirname(fakeProgram("nvidia-smi", 'echo "GeForce GTX 970, 5.2"'));
      const gpu = toolkit.findGpu();
      process.env.CUDACXX = fakeNvcc("12.4", [35, 50, 52, 72, 75, 87, 90]);
      assert.deepEqual(toolkit.architecturesFor(toolkit.findNvcc()), [50, 52, 72, 87]);
      assert.equal(toolkit.unusableGpu(gpu, toolkit.findNvcc()), undefined);
      process.env.CUDACXX = fakeNvcc("13.0", [75, 87, 90]);
      assert.match(
        toolkit.unusableGpu(gpu, toolkit.findNvcc()),
        /GTX 970 is sm_52, but nvcc 13.0 builds for sm_75.*Install CUDA 12/,
      );
      assert.match(toolkit.unusableGpu(gpu, undefined), /no working nvcc/);
      assert.match(toolkit.nvccFault(toolkit.findNvcc()), /unsupported GNU version/);
    },
  );
});
