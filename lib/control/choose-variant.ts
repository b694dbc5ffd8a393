// Picks the CUDA variant: it times those that pass the self-check on this GPU, and takes the fastest.
import { loadAddon, type NativeProblem, type NativeSolver } from "../addon.js";
import { clauseOf } from "../base/errors.js";
import { median } from "../base/math.js";
import { VARIANTS, type Variant } from "./options.js";
import type { ProblemData } from "./problem.js";
import { type ResolvedOptions, solverOptions } from "./resolve-options.js";
import { fullSizeFault, SelfCheck } from "./self-check.js";
import { type Trial, trialOf } from "./trial.js";
import { choiceFile, readChoice, writeChoice } from "./variant-cache.js";
import { methodOf } from "./variants.js";

/** A GPU that was idle takes a while to speed up, so with one round the first variant would seem slow. */
const ROUNDS = 2;
/** In each round, a variant is timed until it reaches either limit. */
const TURN = { solves: 25, ms: 20 };

/** One solver on which variants are checked and timed in turn. */
class Contest {
  readonly solver: NativeSolver;
  readonly faults = new Map<Variant, string>();
  readonly timingsMs = new Map<Variant, number>();
  readonly #check: SelfCheck;
  readonly #trial: Trial;

  constructor(
    data: ProblemData,
    private readonly problem: NativeProblem,
    options: ResolvedOptions,
  ) {
    this.#check = new SelfCheck(data, { backend: "cpu" });
    this.#trial = trialOf(data, options);
    this.solver = new (loadAddon().Solver)(problem, solverOptions(options, "cuda"));
  }

  passes(variant: Variant): boolean {
    return this.attempt(variant, () => {
      const fault =
        this.#check.faultOf({ backend: "cuda", method: methodOf(variant) }) ??
        fullSizeFault(this.solver, this.problem, this.#trial);
      if (fault !== undefined) throw new Error(`it failed the self-check against the CPU: ${fault}`);
    });
  }

  fastest(variants: readonly Variant[]): Variant | undefined {
    const sound = variants.filter((variant) => this.passes(variant));
    for (let round = 0; round < ROUNDS && sound.length > 1; round++) {
      for (const variant of sound) this.attempt(variant, () => this.#time(variant));
    }
    const timeOf = (variant: Variant): number => this.timingsMs.get(variant) ?? 0;
    return sound.filter((variant) => !this.faults.has(variant)).sort((a, b) => timeOf(a) - timeOf(b))[0];
  }

  #time(variant: Variant): void {
    const { request } = this.#trial;
    const update = new Float32Array(request.plan.length);
    const times: number[] = [];
    const endMs = performance.now() + TURN.ms;
    do {
      const beganMs = performance.now();
      this.solver.solve(request, update);
      times.push(performance.now() - beganMs);
    } while (times.length < TURN.solves && performance.now() < endMs);
    this.timingsMs.set(variant, Math.min(median(times), this.timingsMs.get(variant) ?? Infinity));
  }

  /** Sets the solver to the variant and runs `action`. False if that fails now, or has failed before. */
  attempt(variant: Variant, action = (): void => {}): boolean {
    if (this.faults.has(variant)) return false;
    try {
      this.solver.setProblem(this.problem, methodOf(variant));
      action();
      return true;
    } catch (error) {
      this.faults.set(variant, clauseOf(error));
      return false;
    }
  }
}

/** A cached choice must still pass the self-check. A choice is cached only if no variant was dropped. */
function decide(contest: Contest, file: string, warnings: string[]): Variant | undefined {
  const remembered = readChoice(file);
  if (remembered !== undefined && contest.passes(remembered)) return remembered;
  const variant = contest.fastest(VARIANTS);
  try {
    if (variant !== undefined && contest.faults.size === 0) writeChoice(file, variant, contest.timingsMs);
  } catch (error) {
    warnings.push(
      `The fastest CUDA variant is not remembered: ${clauseOf(error)}. Set MPPI_CACHE, or pin the option variant.`,
    );
  }
  return variant;
}

/** Opens a solver on `only`, or else on the fastest variant. Throws if none is sound. */
export function chooseVariant(
  data: ProblemData,
  problem: NativeProblem,
  options: ResolvedOptions,
  only: Variant | undefined,
): { solver: NativeSolver; variant: Variant; warnings: string[] } {
  const { device } = loadAddon().cudaStatus();
  const contest = new Contest(data, problem, options);
  const { solver, faults } = contest;
  try {
    const warnings: string[] = [];
    const variant = only ? contest.fastest([only]) : decide(contest, choiceFile(data, options), warnings);
    if (variant === undefined || !contest.attempt(variant)) {
      const [[first, fault]] = faults;
      const others = faults.size > 1 ? ", and neither can any other" : "";
      // Some errors spoil CUDA for the rest of the process.
      const advice = faults.size > 1 && first !== "plain" ? ". Setting variant to plain may avoid that" : "";
      throw new Error(`${device} cannot run the variant ${first}${others}: ${fault}${advice}`);
    }
    for (const [dropped, fault] of faults)
      warnings.push(`The CUDA variant ${dropped} is dropped on ${device}: ${fault}. ${variant} is used.`);
    return { solver, variant, warnings };
  } catch (error) {
    solver.close();
    throw error;
  }
}
