import type { Backend } from "../addon.js";
import { InputError } from "../base/errors.js";
import { check } from "../base/schema.js";
import { hasCudaDevice, OpenSolver } from "./backend.js";
import {
  type ControllerOptions,
  controllerOptionsSchema,
  type LiveOptions,
  liveOptionsSchema,
  type Variant,
} from "./options.js";
import { interrupted } from "./parameter-filter.js";
import type { NetworkReport } from "./precision.js";
import { loadProblem, type Named, type Problem, sameItems, sameNetworks } from "./problem.js";
import { changeOptions, type ResolvedOptions, resolveOptions } from "./resolve-options.js";
import { checkStepOptions, type SampledRollout, type StepOptions, type StepResult } from "./step.js";
import { carriedOver, type Memory, Stepper } from "./stepper.js";

/** Plans for one problem. It only computes: `openDrive` moves a real car. */
export class Controller<
  State extends Named = Named,
  Control extends Named = Named,
  Params = unknown,
  Report = unknown,
> {
  /** Where rollouts run. `backendNote` says why `auto` did not take CUDA. */
  readonly backend: Backend;
  readonly backendNote: string | undefined;
  readonly #delayIsGiven: boolean;
  readonly #solver: OpenSolver;
  #isClosed = false;
  #stepper: Stepper<State, Control, Params, Report>;
  #memory: Memory = { solves: 0, lambdaScale: 1 };

  /** Takes a `problem` and any `ControllerOptions`. */
  static async create<State extends Named, Control extends Named, Params, Report = unknown>(
    options: ControllerOptions & { readonly problem: Problem<State, Control, Params, Report> },
  ): Promise<Controller<State, Control, Params, Report>> {
    if (typeof options?.problem?.withParams !== "function") {
      throw new InputError(
        "Controller.create: problem is missing or is no problem. Make one with carProblem or defineProblem.",
      );
    }
    const { problem, ...rest } = options;
    const given = check(controllerOptionsSchema, rest, "Controller.create");
    const { backend } = resolveOptions(problem.data, given);
    const prepared = (await problem.prepare?.({ cuda: backend !== "cpu" && hasCudaDevice() })) ?? problem;
    return new Controller(prepared, given);
  }

  private constructor(problem: Problem<State, Control, Params, Report>, given: ControllerOptions) {
    const { data } = problem;
    const options = resolveOptions(data, given);
    this.#delayIsGiven = given.delayS !== undefined;
    this.#stepper = new Stepper(problem, loadProblem(data), options);
    this.#solver = new OpenSolver(data, this.#stepper.native, options);
    this.backend = this.variant ? "cuda" : "cpu";
    this.backendNote = this.#solver.note;
  }

  /** Every option, with the value in use. */
  get options(): ResolvedOptions {
    return this.#stepper.options;
  }

  /** The CUDA kernels in use. */
  get variant(): Variant | undefined {
    return this.#solver.arithmetic.variant;
  }

  /** The `precision` in which each network runs. */
  get networks(): readonly NetworkReport[] {
    return this.#solver.arithmetic.networks;
  }

  /** What is doubtful, in words. */
  get warnings(): readonly string[] {
    return [...this.#stepper.problem.data.warnings, ...this.#solver.warnings];
  }

  /** Plans from `state`; call it once a period. If it throws, nothing has changed. */
  step(state: State, options: StepOptions<Control> = {}): StepResult<State, Control> & Report {
    const beganMs = performance.now();
    const solver = this.#openSolver();
    checkStepOptions(options);
    const { memory, result } = this.#stepper.step(solver.native, this.#memory, state, options);
    this.#memory = memory;
    // Not a spread, which makes Node 20 keep a new hidden class for each call.
    return Object.assign(result, { solveMs: performance.now() - beganMs }) as StepResult<State, Control> &
      Report;
  }

  /** Some of the last step's samples, best first, each with its `weight` and `path`. */
  rollouts(count: number): SampledRollout<State>[] {
    return this.#stepper.rollouts(this.#openSolver().native, count);
  }

  /**
   * Changes the problem's parameters, and keeps the plan.
   *
   * A refused change changes nothing.
   */
  setParams(params: Params): void {
    const solver = this.#openSolver();
    const before = this.#stepper;
    const problem = before.problem.withParams(params);
    const { data } = problem;
    const { delayS = 0 } = data.defaults;
    const keepsDelay = this.#delayIsGiven || delayS === before.options.delayS;
    const options = keepsDelay ? before.options : changeOptions(before.options, { delayS });
    // Parameters travel with each solve, so only other maps or networks need another native problem.
    if (sameNetworks(data, before.problem.data) && sameItems(data.maps, before.problem.data.maps)) {
      this.#stepper = new Stepper(problem, before.native, options, before);
      return;
    }
    const stepper = new Stepper(problem, loadProblem(data), options);
    const memory = carriedOver(this.#memory, before.problem.data, problem);
    solver.setProblem(data, stepper.native, options);
    this.#stepper = stepper;
    this.#memory = memory;
  }

  /** Likewise for `lambda`, `gamma` and `sigma`. */
  setOptions(options: LiveOptions): void {
    this.#openSolver();
    const changed = changeOptions(this.options, check(liveOptionsSchema, options, "setOptions"));
    this.#stepper = new Stepper(this.#stepper.problem, this.#stepper.native, changed);
  }

  /** Forgets the plan and the commands in flight, but not the estimates. */
  reset(): void {
    this.#openSolver();
    const { solves, estimate } = this.#memory;
    const problemMemory = this.#stepper.problem.keptThroughReset?.(this.#memory.problemMemory);
    this.#memory = { solves, lambdaScale: 1, estimate: estimate && interrupted(estimate), problemMemory };
  }

  /**
   * Frees the threads and GPU memory.
   *
   * Safe to repeat.
   */
  close(): void {
    this.#solver.native.close();
    this.#isClosed = true;
  }

  #openSolver(): OpenSolver {
    if (this.#isClosed) throw new Error("This controller is closed. Create a new one.");
    return this.#solver;
  }
}
