// Compiles one CUDA file for CMake or gyp: `node nvcc.js SOURCE OBJECT`.
// CMake's own CUDA support is not used: 3.16 cannot name architectures, nor see through a wrapped nvcc.
const { spawnSync } = require("node:child_process");
const { architecturesFor, findNvcc, nvccFlags } = require("./toolkit.js");

const [source, object] = process.argv.slice(2);
const nvcc = findNvcc();
if (nvcc === undefined)
  throw new Error('nvcc has gone since the build was configured. Run "npx mppi build" again.');
const launcher = process.env.CMAKE_CUDA_COMPILER_LAUNCHER;
const [program, ...args] = [
  ...(launcher ? [launcher] : []),
  nvcc.path,
  ...nvccFlags(architecturesFor(nvcc)),
  "-c",
  source,
  "-o",
  object,
];
process.exitCode = spawnSync(program, args, { stdio: "inherit" }).status ?? 1;
