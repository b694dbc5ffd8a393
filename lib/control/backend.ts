// Opens a solver on the CPU or the GPU, and keeps its precision and variant right as the problem changes.
import { type Backend, loadAddon, type Method, type NativeProblem, type NativeSolver } from "../addon.js";
import { messageOf } from "../base/errors.js";
import { chooseVariant } from "./choose-variant.js";
import type { Variant } from "./options.js";
import { checkNetworks, inFloat32, type NetworkReport } from "./precision.js";
import { type ProblemData, sameNetworks } from "./problem.js";
import { type ResolvedOptions, sizeOf } from "./resolve-options.js";
import { compareBackends } from "./self-check.js";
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
  const networks = fused.map(
    (report): NetworkReport =>
      variant === "plain" && report.precision !== "float32"
        ? { precision: "float32", note: "the variant is plain" }
        : report,
  );
  return { data, variant, method: methodOf(variant), networks };
}

export class OpenSolver {
  readonly backend: Backend;
  /** The variant chosen at the start, to which the solver returns whenever it suits the problem. */
  readonly #preferred: Variant | undefined;
  #arithmetic: Arithmetic;

  /** `auto` takes CUDA only if a device agrees with the CPU. `cuda` throws rather than fall back. */
  static for(data: ProblemData, problem: NativeProblem, options: ResolvedOptions): OpenSolver {
    let note: string | undefined;
    if (options.backend !== "cpu") {
      try {
        return OpenSolver.#onCuda(data, problem, options);
      } catch (error) {
        note = `CUDA is not used: ${messageOf(error).replace(/\.$/, "")}.`;
        if (options.backend === "cuda") {
          throw new Error(
            `The back end is "cuda", but ${note.replace("is not", "cannot be")} Run "mppi doctor", or choose "auto" or "cpu".`,
          );
        }
      }
    }
    const arithmetic = onCpu(data, problem, options);
    const native = new (loadAddon().Solver)(
      problem,
      { ...sizeOf(options), backend: "cpu" },
      arithmetic.method,
    );
    return new OpenSolver(native, arithmetic, [], note);
  }

  static #onCuda(data: ProblemData, problem: NativeProblem, options: ResolvedOptions): OpenSolver {
    const { device, fault } = loadAddon().cudaStatus();
    if (device === "") throw new Error(fault);
    const pinned = options.variant === "auto" ? undefined : options.variant;
    const dropped: string[] = [];
    let fit: FusedFit = { networks: inFloat32(data) };
    try {
      if (pinned !== "plain") fit = fitFused(data, problem, options);
    } catch (error) {
      fit = { ...fit, obstacle: messageOf(error).replace(/\.$/, "") };
      dropped.push(`The fused CUDA variants are dropped on ${device}: ${fit.obstacle}. plain is used.`);
    }
    if (pinned && fit.obstacle)
      throw new Error(`the variant ${pinned} cannot run this problem: ${fit.obstacle}. Set variant to auto`);
    const { solver, variant, warnings } = chooseVariant(
      data,
      problem,
      options,
      fit.obstacle ? "plain" : pinned,
    );
    return new OpenSolver(solver, onCuda(data, variant, fit.networks), [...dropped, ...warnings]);
  }

  private constructor(
    readonly native: NativeSolver,
    arithmetic: Arithmetic,
    /** One for each CUDA variant that was dropped. */
    readonly warnings: readonly string[],
    /** Why `auto` did not take CUDA. */
    readonly note?: string,
  ) {
    this.backend = arithmetic.variant ? "cuda" : "cpu";
    this.#preferred = arithmetic.variant;
    this.#arithmetic = arithmetic;
  }

  get variant(): Variant | undefined {
    return this.#arithmetic.variant;
  }

  get networks(): readonly NetworkReport[] {
    return this.#arithmetic.networks;
  }

  /** Nothing here is timed, so a replay makes the same choices. If it throws, nothing has changed. */
  setProblem(data: ProblemData, problem: NativeProblem, options: ResolvedOptions): void {
    const next = sameNetworks(data, this.#arithmetic.data)
      ? { ...this.#arithmetic, data }
      : this.#arithmeticFor(data, problem, options);
    this.native.setProblem(problem, next.method);
    this.#arithmetic = next;
  }

  #arithmeticFor(data: ProblemData, problem: NativeProblem, options: ResolvedOptions): Arithmetic {
    if (this.#preferred === undefined) return onCpu(data, problem, options);
    const { obstacle, networks }: FusedFit =
      this.#preferred === "plain" ? { networks: inFloat32(data) } : fitFused(data, problem, options);
    const next = onCuda(data, obstacle ? "plain" : this.#preferred, networks);
    if (next.variant === this.variant && kernelKey(data) === kernelKey(this.#arithmetic.data)) return next;
    const { fault } = compareBackends(data, { backend: "cpu" }, { backend: "cuda", method: next.method });
    if (fault === undefined) return next;
    throw new Error(
      `setParams: the change needs other CUDA kernels (${next.variant}), which failed the self-check against the CPU: ` +
        `${fault}. Create a new controller for it.`,
    );
  }
}
