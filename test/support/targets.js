// Every way in which this machine can run a solve.
const { loadAddon } = require("../../dist/addon.js");
const { VARIANTS } = require("../../dist/control/options.js");
const { loadProblem } = require("../../dist/control/problem.js");
const { methodOf } = require("../../dist/control/variants.js");
const { layoutOf } = require("../../dist/vehicle/model-block.js");
const { NO_MAP } = require("../../dist/vehicle/placed-track.js");
const { randomNetworkModel } = require("./problems.js");

const { device, fault, computeCapability } = loadAddon().cudaStatus();

/** Reasons for `itUnless`. */
const noGpu = !device && fault;
const noTensorCores = noGpu || (computeCapability < 75 && `${device} has no tensor cores`);

/** Each has a `name` for titles, in which "cuda" picks the cases to run on a GPU. */
const TARGETS = [
  ...loadAddon()
    .instructionSets()
    .map((instructionSet) => ({ name: instructionSet, backend: "cpu", instructionSet })),
  ...(device ? VARIANTS : []).map((variant) => ({
    name: `cuda ${variant}`,
    backend: "cuda",
    method: methodOf(variant),
  })),
];

/** Whether the target is one that is never given this car model. */
function unsuitedTo({ method }, { dynamics: { layers } }) {
  if (!layers || !(method?.blockSamples > 0)) return false;
  return Boolean(noTensorCores) || layers.some(({ biases }) => biases.length > 64);
}

/** Whether the instruction set, by default the fastest, runs networks in 16 bits on this processor. */
function hasShortForm(instructionSet) {
  const networks = [randomNetworkModel([32]).dynamics];
  const problem = loadProblem(
    { kernel: "car-network", maps: layoutOf("network").maps.map(() => NO_MAP), networks },
    instructionSet,
  );
  const none = new Float32Array(0);
  return (
    loadAddon().runNetwork(problem, { network: 0, unit: "cpu", count: 0, inputs: none, outputs: none }) !==
    undefined
  );
}

module.exports = { hasShortForm, noGpu, noTensorCores, TARGETS, unsuitedTo };
