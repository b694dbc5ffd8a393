// Finds the machine's build tools and GPU. It needs no addon, so `mppi doctor` can use it when the build failed.
const { spawnSync } = require("node:child_process");
const fs = require("node:fs");
const os = require("node:os");
const path = require("node:path");

/**
 * @typedef {{ path: string, version: string, architectures: number[], libraryFolder: string | undefined }} Nvcc
 * @typedef {{ name: string, architecture: number | undefined }} Gpu
 */

/** Jetsons have no working `nvidia-smi`, so they are known by their chip. */
const JETSON_ARCHITECTURES = { tegra210: 53, tegra186: 62, tegra194: 72, tegra234: 87, tegra264: 110 };
const OLDEST_ARCHITECTURE = 50;
const FIRST_TENSOR_ARCHITECTURE = 75;

/**
 * @param {string} program
 * @param {readonly string[]} args
 * @returns {string | undefined} its output, if it ran and succeeded
 */
function outputOf(program, args) {
  const { status, stdout } = spawnSync(program, args, { encoding: "utf8", timeout: 20_000 });
  return status === 0 ? stdout : undefined;
}

/**
 * @param {string} program
 * @returns {string | undefined}
 */
function versionOf(program) {
  return outputOf(program, ["--version"])?.match(/\d+\.\d+(\.\d+)?/)?.[0];
}

/**
 * @param {string} version
 * @param {number} major
 * @param {number} minor
 * @returns {boolean}
 */
function isAtLeast(version, major, minor) {
  const [first, second] = version.split(".").map(Number);
  return first > major || (first === major && second >= minor);
}

/** @returns {string[]} */
function nvccCandidates() {
  const { CUDACXX, CUDA_HOME, CUDA_PATH, PATH = "" } = process.env;
  const versioned = fs.existsSync("/usr/local")
    ? fs.readdirSync("/usr/local").filter((name) => name.startsWith("cuda-"))
    : [];
  versioned.sort((a, b) => b.localeCompare(a, "en", { numeric: true }));
  /** @type {(homes: (string | undefined)[]) => string[]} */
  const inHomes = (homes) => homes.flatMap((home) => (home ? [path.join(home, "bin/nvcc")] : []));
  return [
    ...(CUDACXX ? [path.resolve(CUDACXX)] : []),
    ...inHomes([CUDA_HOME, CUDA_PATH]),
    ...PATH.split(path.delimiter).map((folder) => path.resolve(folder, "nvcc")),
    ...inHomes(["/usr/local/cuda", ...versioned.map((name) => `/usr/local/${name}`), "/opt/cuda"]),
  ];
}

/**
 * Asks nvcc itself, because the one on PATH is often a wrapper far from its toolkit.
 * @param {string} nvcc
 * @returns {string | undefined} the folder of the static runtime, unless the linker finds it anyway
 */
function libraryFolderOf(nvcc) {
  const { stderr } = spawnSync(nvcc, ["--dryrun", "-c", "probe.cu"], { encoding: "utf8" });
  const listed = [...(stderr ?? "").matchAll(/"-L([^"]+)"/g)].map(([, folder]) => folder);
  const top = stderr?.match(/^#\$ TOP=(.*)$/m)?.[1] ?? path.join(nvcc, "../..");
  const folders = [...listed, path.join(top, "lib64"), path.join(top, "lib")].map((folder) =>
    path.resolve(folder),
  );
  return folders.find((folder) => fs.existsSync(path.join(folder, "libcudart_static.a")));
}

/** @returns {Nvcc | undefined} the first from CUDA 11.4 on, or none if `MPPI_CUDA` is `off` */
function findNvcc() {
  if (process.env.MPPI_CUDA === "off") return undefined;
  for (const candidate of nvccCandidates().filter((file) => fs.existsSync(file))) {
    const version = outputOf(candidate, ["--version"])?.match(/release (\d+\.\d+)/)?.[1];
    if (version === undefined || !isAtLeast(version, 11, 4)) continue;
    const listed = outputOf(candidate, ["--list-gpu-arch"])?.match(/\d+/g) ?? [];
    const architectures = listed
      .map(Number)
      .filter((number) => number >= OLDEST_ARCHITECTURE)
      .sort((a, b) => a - b);
    return { path: candidate, version, architectures, libraryFolder: libraryFolderOf(candidate) };
  }
  return undefined;
}

/** @returns {Gpu | undefined} */
function findGpu() {
  const chips = fs.existsSync("/proc/device-tree/compatible")
    ? fs.readFileSync("/proc/device-tree/compatible", "latin1")
    : "";
  const jetson = Object.entries(JETSON_ARCHITECTURES).find(([chip]) => chips.includes(chip));
  if (jetson) return { name: `Jetson (${jetson[0]})`, architecture: jetson[1] };
  // Older drivers do not know the second field.
  const answer = ["name,compute_cap", "name"].reduce(
    (found, fields) => found ?? outputOf("nvidia-smi", [`--query-gpu=${fields}`, "--format=csv,noheader"]),
    /** @type {string | undefined} */ (undefined),
  );
  const [name, capability] = (answer ?? "").split("\n")[0].split(", ");
  if (name) return { name, architecture: Math.round(Number(capability) * 10) || undefined };
  return fs.existsSync("/dev/nvidia0") ? { name: "an NVIDIA GPU", architecture: undefined } : undefined;
}

/**
 * Machine code for this GPU and the Jetsons, and PTX that the driver compiles for any other, so that a build
 * survives being copied to another board. `MPPI_CUDA_ARCHITECTURES`, such as "50,87", replaces the list.
 * @param {Nvcc} nvcc
 * @returns {number[]} the oldest first
 */
function architecturesFor(nvcc) {
  const chosen = process.env.MPPI_CUDA_ARCHITECTURES?.match(/\d+/g)?.map(Number);
  const wanted = [nvcc.architectures[0], 72, 87, findGpu()?.architecture];
  return chosen?.sort((a, b) => a - b) ?? nvcc.architectures.filter((number) => wanted.includes(number));
}

/**
 * @param {readonly number[]} architectures the oldest first
 * @returns {string[]} everything but the input and output
 */
function nvccFlags(architectures) {
  // The oldest PTX runs on any GPU, but may be too old to use a later one's tensor cores.
  const withTensorCores = architectures.find((number) => number >= FIRST_TENSOR_ARCHITECTURE);
  const portable = new Set([architectures[0], withTensorCores ?? architectures[0]]);
  return [
    "-std=c++17",
    "-O3",
    "-Xcompiler=-fPIC,-fvisibility=hidden",
    "-Wno-deprecated-gpu-targets",
    ...architectures.map((number) => `-gencode=arch=compute_${number},code=sm_${number}`),
    ...[...portable].map((number) => `-gencode=arch=compute_${number},code=compute_${number}`),
  ];
}

/**
 * The runtime is linked statically, so that one addon loads with or without a driver.
 * @param {Nvcc} nvcc
 * @returns {string[]}
 */
function cudaLinkFlags({ libraryFolder }) {
  return [...(libraryFolder ? [`-L${libraryFolder}`] : []), "-lcudart_static", "-lrt", "-ldl", "-lpthread"];
}

/**
 * @param {Nvcc} nvcc
 * @returns {string | undefined} why it cannot compile here, most often a C++ compiler that is too new for it
 */
function nvccFault(nvcc) {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), "mppi-nvcc-"));
  try {
    fs.writeFileSync(path.join(folder, "probe.cu"), "__global__ void probe() {}\n");
    const args = [...nvccFlags(nvcc.architectures.slice(0, 1)), "-c", "probe.cu"];
    const { status, stderr } = spawnSync(nvcc.path, args, { cwd: folder, encoding: "utf8" });
    return status === 0 ? undefined : (stderr?.match(/^.*(error|fatal).*$/im)?.[0] ?? "it failed");
  } finally {
    fs.rmSync(folder, { recursive: true, force: true });
  }
}

/**
 * @param {Gpu | undefined} gpu
 * @param {Nvcc | undefined} nvcc
 * @returns {string | undefined} why a build with this nvcc cannot use this GPU, and what to do
 */
function unusableGpu(gpu, nvcc) {
  if (gpu === undefined) return undefined;
  if (nvcc === undefined) {
    return `This machine has ${gpu.name}, but no working nvcc from CUDA 11.4 or later was found, so only the CPU is used. Install the CUDA toolkit or set CUDACXX to its nvcc, then run "npx mppi build".`;
  }
  if (gpu.architecture === undefined || gpu.architecture >= architecturesFor(nvcc)[0]) return undefined;
  return `${gpu.name} is sm_${gpu.architecture}, but nvcc ${nvcc.version} builds for sm_${architecturesFor(nvcc)[0]} and later, so only the CPU is used. Install CUDA 12 or 11, set CUDACXX to its nvcc, then run "npx mppi build".`;
}

module.exports = {
  architecturesFor,
  cudaLinkFlags,
  findGpu,
  findNvcc,
  isAtLeast,
  nvccFault,
  nvccFlags,
  unusableGpu,
  versionOf,
};
