// The one place that loads the native addon, and the types of what it exports.
import bindings from "bindings";
import { InputError, messageOf, show } from "./base/errors.js";
import { PACKAGE_ROOT } from "./base/files.js";
import type { Network } from "./base/network.js";

/** A position x is at column x·scaleX + offsetX, where whole numbers are cell centres. */
export interface NativeMap {
  /** Borrowed, not copied. */
  readonly values: Float32Array;
  readonly columns: number;
  readonly rows: number;
  readonly scaleX: number;
  readonly offsetX: number;
  readonly scaleY: number;
  readonly offsetY: number;
  /** Set if a controller's estimates still hold when this map comes or goes. Native code does not read it. */
  readonly keepsEstimates?: boolean;
}

export interface NativeProblemSource {
  /** A built-in problem's name, or the absolute path of a compiled one. */
  readonly kernel: string;
  readonly instructionSet: string;
  readonly maps: readonly NativeMap[];
  readonly networks: readonly Network[];
}

/** As in native/core/abi.hpp. */
export const TABLE_FLOATS = 3328;

/** See RolloutInput in native/core/abi.hpp. */
export interface RolloutRequest {
  steps: number;
  dt: number;
  params: Float32Array;
  state: Float32Array;
  plan: Float32Array;
  low: Float32Array;
  high: Float32Array;
  rateWeights: Float32Array;
  previous: Float32Array;
  table?: Float32Array;
}

/** See NoiseInput in native/core/noise.hpp, and SolveInput in native/solver/backend.hpp. */
export interface SolveRequest extends RolloutRequest {
  seed: number;
  solve: number;
  quietSamples: number;
  firstFresh: number;
  gradient: Float32Array;
  nominal: Float32Array;
  sigma: Float32Array;
  correlation: Float32Array;
  planGain: number;
  planOffset: number;
  freshGain: number;
  freshOffset: number;
  lambda: number;
  elites: number;
  /** The CPU then takes only the first so many samples. */
  mostSamples?: number;
}

/** See SolveSummary in native/solver/backend.hpp. */
export interface SolveSummary {
  readonly samples: number;
  readonly finiteSamples: number;
  readonly bestSample: number;
  readonly lowestCost: number;
  readonly exponentialSum: number;
  readonly effectiveSamples: number;
}

export interface NativeProblem {
  readonly instructionSet: string;
  /** `terms` gets the problem's own, then the terminal cost and the control-rate cost. */
  trace(request: RolloutRequest, path: Float32Array, terms: Float32Array): void;
  drawSample(request: SolveRequest, sample: number, perturbations: Float32Array): void;
}

/** Where each named member lies in a problem's parameters. */
export type Slots = Readonly<Record<string, Slot>>;
type Slot = { readonly at: number; readonly length: number };

/** What a built-in car takes. See Problem::Params in native/core/car/problem.hpp. */
export interface CarLayout {
  /** How many parameters there are, and how many of the first are the vehicle's and its model's. */
  readonly params: number;
  readonly vehicleParams: number;
  /** The model's own hidden states. */
  readonly ownStates: number;
  readonly vehicle: Slots;
  readonly model: Slots;
  readonly shared: Slots;
  readonly terms: Readonly<Record<string, { isOn: Slot; params: Slots; sums: string[]; maps: string[] }>>;
  /** Those of all the terms, in the kernel's order. */
  readonly sums: readonly string[];
  readonly maps: readonly string[];
}

/** `params` are the car's `vehicleParams`. `state` changes in place. */
type CarStep = [car: NativeProblem, params: Float64Array, dtS: number, state: Float64Array, u: Float64Array];

export type Backend = "cpu" | "cuda";

export interface SolverOptions {
  readonly backend: Backend;
  readonly samples: number;
  readonly steps: number;
  readonly threads: number;
}

/** See Method in native/solver/backend.hpp. Without one, a solver has float32 and the plain kernels. */
export interface Method {
  readonly shortNetworks: readonly boolean[];
  readonly blockSamples: number;
}

export type NetworkPrecision = "float32" | "int16" | "float16";

/** `count` rows through one of a problem's networks: in float32, or in a back end's 16 bits. */
export interface NetworkJob {
  readonly network: number;
  readonly unit: "float32" | Backend;
  readonly count: number;
  readonly inputs: Float32Array;
  readonly outputs: Float32Array;
}

export interface NativeSolver {
  setProblem(problem: NativeProblem, method?: Method): void;
  solve(request: SolveRequest, update: Float32Array): SolveSummary;
  /** Runs the GPU's part of the last solve again, back to back. */
  repeatSolve(times: number): void;
  readSamples(costs: Float32Array, weights: Float32Array): void;
  close(): void;
}

/** See native/solver/cuda.hpp. */
export interface CudaStatus {
  readonly built: boolean;
  readonly device: string;
  readonly fault: string;
  readonly computeCapability: number;
}

/** See ModelShape and Objective in native/fit/kernels.hpp. */
export interface TrainerSettings {
  readonly kind: string;
  readonly hidden: readonly number[];
  readonly dt: number;
  readonly steps: number;
  readonly history: number;
  readonly weights: Float32Array;
  readonly robustness: number;
  readonly carry: number;
  readonly scoresCorrection?: boolean;
  readonly vehicle?: Float32Array;
  readonly threads: number;
  readonly instructionSet: string;
}

/** See Comparison in native/fit/kernels.hpp. */
export interface CarComparison
  extends Pick<TrainerSettings, "dt" | "history" | "threads" | "instructionSet"> {
  readonly rows: Float64Array;
  readonly starts: Uint32Array;
  readonly checks: Uint32Array;
  readonly vehicles: Float32Array;
  readonly delaySteps: Float32Array;
  readonly errors: Float32Array;
}

export interface NativeTrainer {
  /** The mean loss of the windows that begin at the rows `starts`. Its slopes by `params` go to `gradient`. */
  evaluate(rows: Float64Array, starts: Uint32Array, params: Float32Array, gradient: Float32Array): number;
  close(): void;
}

export interface Addon {
  /** Set by `bindings`. */
  readonly path: string;
  /** Those that this machine runs, the fastest first. */
  instructionSets(): string[];
  cudaStatus(): CudaStatus;
  readonly Problem: new (source: NativeProblemSource) => NativeProblem;
  readonly Solver: new (problem: NativeProblem, options: SolverOptions, method?: Method) => NativeSolver;
  /** For each network, the rows of inputs that it is given in the float32 rollouts of so many samples. */
  networkInputs(problem: NativeProblem, request: SolveRequest, samples: number): Float32Array[];
  /** Undefined, with nothing written, if the network has no fast 16-bit form on this processor. */
  runNetwork(problem: NativeProblem, job: NetworkJob): NetworkPrecision | undefined;
  /** Why the fused CUDA kernel cannot run the problem; empty if it can. */
  fusedObstacle(problem: NativeProblem, steps: number): string;
  carLayout(kernel: string): CarLayout;
  /** One step of a built-in car in float64, under the command `u`. `rates` gets the model's rates. */
  stepCar(...args: [...CarStep, rates: Float32Array]): void;
  /** Likewise, but it moves only the hidden states. */
  followCommand(...args: CarStep): void;
  readonly Trainer: new (settings: TrainerSettings) => NativeTrainer;
  compareCars(comparison: CarComparison): void;
  /** The basis model's 25 terms, from its six inputs. */
  basisTerms(inputs: Float32Array, terms: Float32Array): void;
  /** Has a serial port check its input and mark the errors. True if it did not yet: unread input is then dropped. */
  markLineErrors(descriptor: number): boolean;
}

export const BUILD_COMMAND = "npx mppi build";

let loaded: Addon | undefined;

export function loadAddon(): Addon {
  try {
    loaded ??= bindings({ bindings: "mppi.node", module_root: PACKAGE_ROOT }) as Addon;
    return loaded;
  } catch (error) {
    const missing = Array.isArray((error as { tries?: unknown }).tries);
    const cause = missing
      ? "is not built; npm may have skipped its install script"
      : `does not load: ${messageOf(error)}`;
    throw new Error(`mppi's native addon ${cause}. Run "${BUILD_COMMAND}".`, { cause: error });
  }
}

/** The fastest that this machine runs, unless `MPPI_INSTRUCTION_SET` names another. */
export function instructionSet(): string {
  const supported = loadAddon().instructionSets();
  const wanted = process.env.MPPI_INSTRUCTION_SET || supported[0];
  if (supported.includes(wanted)) return wanted;
  throw new InputError(
    `MPPI_INSTRUCTION_SET is ${show(wanted)}, but this machine runs ${supported.join(", ")}.`,
  );
}
