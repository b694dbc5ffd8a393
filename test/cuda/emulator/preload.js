// `node --require` this, in the environment that build.js gives, and mppi loads the emulated addon.
const { MPPI_EMULATED_ADDON, MPPI_EMULATOR } = process.env;

const addon = Object.assign(require(MPPI_EMULATED_ADDON), { path: MPPI_EMULATED_ADDON });
require("bindings");
require.cache[require.resolve("bindings")].exports = () => addon;

// The sanitizer is in this process already. Compilers that it starts are better off without.
delete process.env.LD_PRELOAD;

require("./nvcc.js");

const emulator = require(MPPI_EMULATOR);

/** In the order of Quirk in device.hpp. */
const QUIRKS = [
  "none",
  "reversedSchedule",
  "truncatingTextures",
  "unfilteredTextures",
  "deafShuffles",
  "lostBlock",
  "lostAtomics",
  "swappedFragments",
];
const ERRORS = { none: 0, outOfMemory: 2, noDevice: 100, noKernelImage: 209, illegalAddress: 700 };

/**
 * Sets how the GPU behaves; with no argument, soundly. `error` is given once, by the call named `failingCall`
 * (or by any), when `after` such calls have passed. With `lasts`, all later calls give it too.
 */
function configure({
  quirk = "none",
  architecture = 87,
  driverVersion = 12040,
  error = "none",
  failingCall = "",
  after = 0,
  lasts = false,
} = {}) {
  if (!QUIRKS.includes(quirk) || !(error in ERRORS)) throw new Error(`There is no ${quirk} or no ${error}.`);
  emulator.configure({
    quirk: QUIRKS.indexOf(quirk),
    architecture,
    driverVersion,
    error: ERRORS[error],
    failingCall,
    after,
    lasts,
  });
}

module.exports = {
  configure,
  /** The runtime's calls by name, and the kernels run and bytes copied, since the last time. */
  takeCounts: emulator.takeCounts,
  /** Streams, graphs, memory, arrays and textures that have not been freed. */
  liveResources: emulator.liveResources,
};
