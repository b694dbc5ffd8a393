// Builds build/Release/mppi.node, unless it is up to date: `node addon.js [--force] [--gyp]`.
const { spawnSync } = require("node:child_process");
const { createHash } = require("node:crypto");
const fs = require("node:fs");
const os = require("node:os");
const path = require("node:path");
const { listNativeParts } = require("./car-parts.js");
const { allFiles, filesIn, ROOT } = require("./native.js");
const {
  architecturesFor,
  findGpu,
  findNvcc,
  isAtLeast,
  nvccFault,
  unusableGpu,
  versionOf,
} = require("./toolkit.js");

const BUILD = path.join(ROOT, "build");
const STAMP = path.join(BUILD, "stamp.json");
/** A compiler takes up to half a gigabyte, and small Jetsons have two. */
const JOBS = Math.max(1, Math.min(os.availableParallelism(), Math.floor(os.totalmem() / 2 ** 30)));

/**
 * Runs a build tool with its output on standard error, which leaves standard output to the command's result.
 * @param {string} program
 * @param {readonly string[]} args
 * @returns {boolean}
 */
function succeeds(program, args) {
  return spawnSync(program, args, { cwd: ROOT, stdio: ["ignore", 2, 2] }).status === 0;
}

/** @returns {boolean} */
function buildWithCmake() {
  const configure = [
    require.resolve("cmake-js/bin/cmake-js"),
    "configure",
    "--log-level",
    "error",
    `--CDMPPI_NODE=${process.execPath}`,
  ];
  return (
    succeeds(process.execPath, configure) && succeeds("cmake", ["--build", BUILD, "--parallel", `${JOBS}`])
  );
}

/** @returns {boolean} */
function buildWithGyp() {
  const prefix = path.resolve(process.execPath, "../..");
  const inNpm = path.join(prefix, "lib/node_modules/npm/node_modules/node-gyp/bin/node-gyp.js");
  const script = [process.env.npm_config_node_gyp, inNpm].find((file) => file && fs.existsSync(file));
  // Node's own headers spare a download, which a car may have no network for.
  const headers = fs.existsSync(path.join(prefix, "include/node/node_api.h")) ? [`--nodedir=${prefix}`] : [];
  const args = ["rebuild", "--loglevel=warn", `--jobs=${JOBS}`, ...headers];
  return script ? succeeds(process.execPath, [script, ...args]) : succeeds("node-gyp", args);
}

/** @returns {string} */
function hashSources() {
  const hash = createHash("sha256");
  for (const file of [...allFiles(), ...filesIn("scripts/build"), "CMakeLists.txt", "binding.gyp"]) {
    hash.update(file).update(fs.readFileSync(path.join(ROOT, file)));
  }
  return hash.digest("hex");
}

/** @returns {{ tools?: string, sources?: string }} */
function readStamp() {
  try {
    return JSON.parse(fs.readFileSync(STAMP, "utf8"));
  } catch {
    return {};
  }
}

/**
 * @param {readonly string[]} flags
 * @returns {boolean}
 */
function build(flags) {
  const cmake = versionOf("cmake");
  const withCmake = !flags.includes("--gyp") && cmake !== undefined && isAtLeast(cmake, 3, 16);
  let nvcc = findNvcc();
  const tools = JSON.stringify([
    ROOT,
    process.arch,
    withCmake,
    nvcc && [nvcc.path, nvcc.version, architecturesFor(nvcc)],
  ]);
  listNativeParts();
  const sources = hashSources();
  const stamp = flags.includes("--force") ? {} : readStamp();
  const built = fs.existsSync(path.join(BUILD, "Release/mppi.node"));
  if (built && stamp.tools === tools && stamp.sources === sources) return true;

  const fault = nvcc && nvccFault(nvcc);
  if (fault) {
    console.error(`warning: ${nvcc?.path} cannot compile here, so CUDA is left out: ${fault}`);
    process.env.MPPI_CUDA = "off";
    nvcc = undefined;
  }
  console.error(
    `Building mppi's addon with ${withCmake ? "CMake" : "node-gyp"}, ${nvcc ? `for the CPU and CUDA ${nvcc.version}` : "for the CPU"}.`,
  );
  // One tool's leftovers mislead another.
  for (const stale of stamp.tools === tools
    ? ["stamp.json"]
    : ["stamp.json", "CMakeCache.txt", "CMakeFiles", "Release"]) {
    fs.rmSync(path.join(BUILD, stale), { recursive: true, force: true });
  }
  if (!(withCmake ? buildWithCmake() : buildWithGyp())) return false;
  fs.writeFileSync(STAMP, JSON.stringify({ tools, sources }));
  const warning = unusableGpu(findGpu(), nvcc);
  if (warning) console.error(`warning: ${warning}`);
  return true;
}

if (!build(process.argv.slice(2))) {
  console.error(
    "error: mppi's addon did not build. It needs a C++17 compiler, make, and CMake 3.16 or else Python 3: on Debian " +
      'or Ubuntu, "sudo apt install build-essential cmake". To leave CUDA out, set MPPI_CUDA=off.',
  );
  process.exitCode = 1;
}
