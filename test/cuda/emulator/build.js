// Builds the addon, and users' problems, with the emulator in place of CUDA; and runs tests on them.
const { execFileSync } = require("node:child_process");
const fs = require("node:fs");
const { createRequire } = require("node:module");
const path = require("node:path");
const native = require("../../../scripts/build/native.js");
const { builtObject, NO_FORCED_INLINING } = require("../../support/built.js");
const { scratch } = require("../../support/index.js");
const { COMPILER, compile, link, runOnFreeCore } = require("./compiler.js");

const SANITIZERS = {
  none: { flags: [] },
  address: {
    flags: [
      "-fsanitize=address,undefined,float-cast-overflow",
      "-fno-sanitize-recover=all",
      // Lets the emulator see what kernels read.
      "--param=asan-instrumentation-with-call-threshold=0",
      "-Wl,--wrap=__asan_load4",
    ],
    runtime: "libasan.so",
    // Node.js leaves its own memory to the system. The emulator counts what the back end leaves.
    options: { ASAN_OPTIONS: "detect_leaks=0:detect_stack_use_after_return=0" },
  },
  thread: {
    flags: ["-fsanitize=thread"],
    runtime: "libtsan.so",
    options: { TSAN_OPTIONS: "halt_on_error=1:ignore_noninstrumented_modules=1" },
  },
};

const COMMON_FLAGS = ["-std=c++17", "-fPIC", "-fvisibility=hidden", "-fno-math-errno", "-Wno-psabi"];
const CUDA_INCLUDE = `-I${path.join(__dirname, "include")}`;
const NAPI_FLAGS = [
  `-I${path.dirname(require.resolve("node-addon-api"))}`,
  `-I${createRequire(require.resolve("cmake-js"))("node-api-headers").include_dir}`,
  "-DNAPI_VERSION=8",
  "-DNAPI_CPP_EXCEPTIONS",
  "-DNODE_ADDON_API_CPP_EXCEPTIONS_ALL",
];

/** The stand-in for the CUDA runtime and driver, which the addon and users' libraries share. */
function buildEmulator() {
  const sources = fs.readdirSync(__dirname).filter((name) => name.endsWith(".cpp"));
  const flags = (name) => (name === "control.cpp" ? NAPI_FLAGS : ["-O2", "-Wall", "-Wextra", "-Werror"]);
  return link(
    "emulator.node",
    sources.map((name) =>
      compile(path.join(__dirname, name), [...COMMON_FLAGS, CUDA_INCLUDE, ...flags(name)]),
    ),
  );
}

function compileCuda(source, sanitizer, flags = []) {
  return compile(source, [
    ...COMMON_FLAGS,
    CUDA_INCLUDE,
    // Unrolling takes most of the time to compile with a sanitizer, and -Og leaves it out.
    sanitizer === "none" ? "-O1" : "-Og",
    "-g1",
    ...SANITIZERS[sanitizer].flags,
    ...flags,
  ]);
}

/** Not optimised, since little of it runs beside a GPU. */
function compileSimd(source, instructionSet, flags) {
  const setFlags = native.INSTRUCTION_SETS[process.arch][instructionSet];
  return compile(source, [...COMMON_FLAGS, NO_FORCED_INLINING, ...setFlags, ...flags]);
}

/** Only cuda/ is compiled, from `root`. The rest is the real addon's, but for its stand-in for a missing CUDA. */
function buildAddon(sanitizer, root) {
  const sets = Object.keys(native.INSTRUCTION_SETS[process.arch]);
  const objects = [
    ...native.cudaSources().map((file) => compileCuda(path.join(root, file), sanitizer)),
    ...native.simdSources().flatMap((file) => sets.map((set) => builtObject(file, set))),
    ...native.sources().flatMap((file) => (file.endsWith("/no_cuda.cpp") ? [] : builtObject(file))),
  ];
  return link("mppi.node", [...objects, buildEmulator()], [...SANITIZERS[sanitizer].flags, "-ldl"]);
}

/**
 * A user's problem as a library for the emulated addon: `simd` defines its CPU table, and `cuda`, if given,
 * its CUDA table. In an emulated process the sanitizer is that process's own. Gives the library's path.
 */
function buildProblemLibrary({ simd, cuda, instructionSet, flags = [] }) {
  const sanitizer = process.env.MPPI_EMULATOR_SANITIZER ?? "none";
  const objects = [
    compileSimd(simd, instructionSet, flags),
    ...(cuda ? [compileCuda(cuda, sanitizer, flags)] : []),
  ];
  return link("problem.so", [...objects, buildEmulator()], SANITIZERS[sanitizer].flags);
}

/** The environment in which Node.js runs mppi on the emulated GPU. `sanitizer` is a key of SANITIZERS. */
async function emulatedEnvironment({ sanitizer = "none", root = native.ROOT } = {}) {
  const { runtime, options } = SANITIZERS[sanitizer];
  const pathOf = (library) =>
    execFileSync(COMPILER, [`-print-file-name=${library}`], { encoding: "utf8" }).trim();
  return {
    ...process.env,
    ...options,
    // A sanitizer finds the C++ runtime's `throw` only if that is loaded from the start.
    ...(runtime && { LD_PRELOAD: `${pathOf(runtime)} ${pathOf("libstdc++.so")}` }),
    NODE_OPTIONS: `--require ${JSON.stringify(path.join(__dirname, "preload.js"))}`,
    MPPI_EMULATED_ADDON: await buildAddon(sanitizer, root),
    MPPI_EMULATOR: await buildEmulator(),
    MPPI_EMULATOR_SANITIZER: sanitizer,
    // The choice of a variant must not come from an earlier run.
    MPPI_CACHE: scratch(),
  };
}

/** Runs mocha with `args` on the emulated GPU. Rejects, with the output, unless tests ran and all passed. */
async function runEmulated(args, options) {
  const env = await emulatedEnvironment(options);
  const mocha = [require.resolve("mocha/bin/_mocha"), "--fail-zero", "--timeout", "600000", ...args];
  try {
    return (await runOnFreeCore(process.execPath, mocha, { cwd: native.ROOT, env })).stdout;
  } catch (error) {
    throw new Error(`${error.stdout}${error.stderr}`, { cause: error });
  }
}

module.exports = { buildProblemLibrary, emulatedEnvironment, runEmulated };
