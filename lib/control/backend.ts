// Opens a solver on the CPU or the GPU, and keeps its precision and variant right as the problem changes.
import { loadAddon, type Method, type NativeProblem, type NativeSolver } from "../addon.js";
import { clauseOf } from "../base/errors.js";
import { chooseVariant } from "./choose-variant.js";
import type { Variant } from "./options.js";
import { checkNetworks, inFloat32, type NetworkReport } from "./precision.js";
import { type ProblemData, sameNetworks } from "./problem.js";
import { type ResolvedOptions, solverOptions } from "./resolve-options.js";
import { SelfCheck } from "./self-check.js";
import { type FusedFit, fitFused, kernelKey, methodOf } from "./variants.js";

/** How the rollouts of one problem are computed. */
interface Arithmetic {
  readonly data: ProblemData;
  readonly method: Method;
  readonly networks: readonly NetworkReport[];
  /** On CUDA only. */
  readonly variant?: Variant;
}

export function hasCudaDevice(): boolean {
  return loadAddon().cudaStatus().device !== "";
}

function onCpu(data: ProblemData, problem: NativeProblem, options: ResolvedOptions): Arithmetic {
  const networks = checkNetworks("cpu", data, problem, options);
  const shortNetworks = networks.map(({ precision }) => precision !== "float32");
  return { data, networks, method: { blockSamples: 0, shortNetworks } };
}

function onCuda(data: ProblemData, variant: Variant, fused: readonly NetworkReport[]): Arithmetic {
  const demoted: NetworkReport = { precision: "float32", note: "the variant is plain" };
  const networks = fused.map((each) =>
    variant === "plain" && each.precision !== "float32" ? demoted : each,
  );
  return { data, variant, method: methodOf(variant), networks };
}

function openOnCuda(data: ProblemData, problem: NativeProblem, options: ResolvedOptions) {
  const { device, fault } = loadAddon().cudaStatus();
  if (device === "") throw new Error(fault);
  const pinned = options.variant === "auto" ? undefined : options.variant;
  const dropped: string[] = [];
  let fit: FusedFit = { networks: inFloat32(data) };
  try {
    if (pinned !== "plain") fit = fitFused(data, problem, options);
  } catch (error) {
    fit = { ...fit, unsuited: clauseOf(error) };
    dropped.push(`The fused CUDA variants are dropped on ${device}: ${fit.unsuited}. plain is used.`);
  }
  if (pinned && fit.unsuited)
    throw new Error(`the variant ${pinned} cannot run this problem: ${fit.unsuited}. Set variant to auto`);
  const only = fit.unsuited ? "plain" : pinned;
  const { solver, variant, warnings } = chooseVariant(data, problem, options, only);
  return { solver, arithmetic: onCuda(data, variant, fit.networks), warnings: [...dropped, ...warnings] };
}

export class OpenSolver {
  readonly native: NativeSolver;
  /** One for each CUDA variant that was dropped. */
  readonly warnings: readonly string[];
  /** Why `auto` did not take CUDA. */
  readonly note?: string;
  /** For the present problem. Only `setProblem` changes it. */
  arithmetic: Arithmetic;
  /** The variant chosen at the start, to which the solver returns whenever it suits the problem. */
  readonly #preferred: Variant | undefined;

  /** `auto` takes CUDA only if a device agrees with the CPU. `cuda` throws rather than fall back. */
  constructor(data: ProblemData, problem: NativeProblem, options: ResolvedOptions) {
    let cuda: ReturnType<typeof openOnCuda> | undefined;
    try {
      if (options.backend !== "cpu") cuda = openOnCuda(data, problem, options);
    } catch (error) {
      if (options.backend === "cuda") {
        throw new Error(
          `The back end is "cuda", but CUDA cannot be used: ${clauseOf(error)}. Run "mppi doctor", or choose "auto" or "cpu".`,
        );
      }
      this.note = `CUDA is not used: ${clauseOf(error)}.`;
    }
    this.arithmetic = cuda?.arithmetic ?? onCpu(data, problem, options);
    const { method, variant } = this.arithmetic;
    this.native = cuda?.solver ?? new (loadAddon().Solver)(problem, solverOptions(options, "cpu"), method);
    this.warnings = cuda?.warnings ?? [];
    this.#preferred = variant;
  }

  /** Nothing here is timed, so a replay makes the same choices. If it throws, nothing has changed. */
  setProblem(data: ProblemData, problem: NativeProblem, options: ResolvedOptions): void {
    const next = sameNetworks(data, this.arithmetic.data)
      ? { ...this.arithmetic, data }
      : this.#arithmeticFor(data, problem, options);
    this.native.setProblem(problem, next.method);
    this.arithmetic = next;
  }

  #arithmeticFor(data: ProblemData, problem: NativeProblem, options: ResolvedOptions): Arithmetic {
    if (this.#preferred === undefined) return onCpu(data, problem, options);
    const { unsuited, networks }: FusedFit =
      this.#preferred === "plain" ? { networks: inFloat32(data) } : fitFused(data, problem, options);
    const [last, next] = [this.arithmetic, onCuda(data, unsuited ? "plain" : this.#preferred, networks)];
    if (next.variant === last.variant && kernelKey(data) === kernelKey(last.data)) return next;
    const fault = new SelfCheck(data, { backend: "cpu" }).faultOf({ backend: "cuda", method: next.method });
    if (fault === undefined) return next;
    throw new Error(
      `setParams: the change needs other CUDA kernels (${next.variant}), which failed the self-check against the CPU: ` +
        `${fault}. Create a new controller for it.`,
    );
  }
}
