// Takes one step of a controller whose problem and options are fixed: old memory in, a result and new memory out.
import { type NativeProblem, type NativeSolver, TABLE_FLOATS } from "../addon.js";
import { choose, type KeptPlans } from "./choices.js";
import { Feedback } from "./feedback.js";
import { CommandHistory, type Follower } from "./history.js";
import { encodeControl, encodeState, rowDecoder, stateCount, withinLimits } from "./named.js";
import { type Estimate, ParameterFilter } from "./parameter-filter.js";
import { shiftPlan } from "./plan.js";
import { type Improvement, PlanImprover, type SolveHistory } from "./plan-improver.js";
import { type Named, type Problem, type ProblemData, sameItems, sameNetworks } from "./problem.js";
import type { ResolvedOptions } from "./resolve-options.js";
import { MAX_AGE_S, type SampledRollout, type StepOptions, type StepResult } from "./step.js";

/** States further apart than this say little about a model's error. */
const LONGEST_COMPARISON_S = 0.25;

/** What the last step planned and saw. A reset forgets it. */
interface LastStep {
  readonly plan: Float64Array;
  /** While the problem has choices. */
  readonly kept?: KeptPlans;
  readonly history: CommandHistory;
  /** The rollouts' start. */
  readonly start: Float32Array;
  readonly improvement: Improvement;
  readonly stepsSinceSolve: number;
  /** What the next state is compared with. It is in the kernel's frame, so new maps or networks clear it. */
  readonly motion?: {
    readonly measured: Float32Array;
    readonly ageS: number;
    /** The rollouts' start, and then each step. Kept only for the feedback. */
    readonly path?: Float32Array;
  };
}

/** All that one step leaves for the next. It never changes, so a failed step leaves no trace. */
export interface Memory extends SolveHistory {
  readonly estimate?: Estimate;
  readonly problemMemory?: unknown;
  readonly last?: LastStep;
}

/** As much of the memory as still holds once the problem has changed. */
export function carriedOver(memory: Memory, from: ProblemData, to: Follower): Memory {
  const { maps, hiddenStates } = to.data;
  const mapsAgree = from.maps.every(
    (map, at) => map === maps[at] || map.keepsEstimates || maps[at]?.keepsEstimates,
  );
  if (mapsAgree && sameNetworks(from, to.data)) return memory;
  const { last } = memory;
  if (last === undefined) return { ...memory, estimate: undefined };
  const history = sameItems(from.hiddenStates, hiddenStates) ? last.history : last.history.replayedFor(to);
  return { ...memory, estimate: undefined, last: { ...last, history, motion: undefined } };
}

export class Stepper<State extends Named, Control extends Named, Params, Report> {
  readonly #improver: PlanImprover;
  readonly #filter: ParameterFilter;
  readonly #feedback: Feedback | undefined;
  readonly #decodePlan: (values: Float64Array) => Control[];
  readonly #decodePath: (values: Float32Array) => State[];
  /** Whether the request and the solver's samples are those of one good solve. */
  #hasSamples = false;

  /** It takes over the buffers of an `earlier` one that has the same data and options. */
  constructor(
    readonly problem: Problem<State, Control, Params, Report>,
    readonly native: NativeProblem,
    readonly options: ResolvedOptions,
    earlier?: Stepper<State, Control, Params, Report>,
  ) {
    const { data } = problem;
    const same = earlier?.problem.data === data && earlier.options === options ? earlier : undefined;
    this.#improver = same ? same.#improver : new PlanImprover(native, data, options);
    this.#filter = same ? same.#filter : new ParameterFilter(data, options.estimate);
    const hasFeedback = Object.values(options.feedback).some((weight) => weight > 0);
    this.#feedback = hasFeedback ? new Feedback(data, options) : undefined;
    this.#decodePlan = same ? same.#decodePlan : rowDecoder(data.controls, data.controls.length);
    this.#decodePath = same ? same.#decodePath : rowDecoder(data.states, stateCount(data));
  }

  step(
    solver: NativeSolver,
    memory: Memory,
    state: State,
    stepOptions: StepOptions<Control>,
  ): { memory: Memory; result: Omit<StepResult<State, Control>, "solveMs"> } {
    const { data } = this.problem;
    const { request, tracer } = this.#improver;
    const { delayS, solveEvery, effectiveShare } = this.options;
    const { elapsedS = request.dt, ageS = 0, applied } = stepOptions;
    const { last } = memory;
    this.#hasSamples = false;

    const measured = new Float32Array(request.state.length);
    encodeState(data.states, state, measured);
    const { plan, kept, history } = this.#passTime(last, measured, elapsedS, applied);
    measured.set(history.hiddenBefore(delayS + ageS, this.problem), data.states.length);

    request.params.set(data.params);
    const estimate = this.#estimate(memory, history, measured, elapsedS, ageS);
    const modelError = estimate ? this.#filter.modelError(estimate) : [];
    request.table = undefined;
    const useTable = (floats: ArrayLike<number>, first: number): void => {
      request.table ??= new Float32Array(TABLE_FLOATS);
      request.table.set(floats, first);
    };
    const estimates = this.#filter.named(request.params);
    const doubtOf = (factors: Named): number => (estimate ? this.#filter.doubtOf(estimate, factors) : 0);
    const problemMemory = this.problem.adapt?.(
      request.params,
      {
        state,
        elapsedS,
        delayS,
        dtS: request.dt,
        horizonS: request.steps * request.dt,
        modelError,
        residual: estimate?.residual,
        estimates: estimates ?? {},
        doubtOf,
        useTable,
      },
      memory.problemMemory,
    );

    // The rollouts start where the system will be when the new command acts.
    request.state.set(measured);
    request.previous.set(history.latest);
    tracer.advance(request.state, history.recent(delayS + ageS));
    if (last?.motion?.path)
      this.#feedback?.correct(plan, tracer, request.state, last.motion.path, elapsedS / request.dt);

    const stepsSinceSolve = last ? (last.stepsSinceSolve + 1) % solveEvery : 0;
    const outcome =
      last && stepsSinceSolve > 0
        ? { improvement: { ...last.improvement, costs: tracer.trace(plan) }, kept }
        : this.#solve(solver, plan, kept, memory, problemMemory);
    const { improvement } = outcome;
    this.#hasSamples = stepsSinceSolve === 0;

    const { solves, lambdaScale, lambda, ...diagnostics } = improvement;
    const motion = { measured, ageS, path: this.#feedback && this.#pathWithStart() };
    const planned = this.#decodePlan(plan);
    const start = request.state.slice();
    const path = this.#decodePath(tracer.path);
    const thisStep = { plan, kept: outcome.kept, history, start, improvement, stepsSinceSolve, motion };
    return {
      memory: { solves, lambdaScale, estimate, problemMemory, last: thisStep },
      result: {
        control: { ...planned[0] },
        plan: planned,
        path,
        ...diagnostics,
        ...(effectiveShare > 0 && { lambda }),
        ...(estimates && { estimates }),
        ...this.problem.report?.(problemMemory, path),
      },
    };
  }

  rollouts(solver: NativeSolver, count: number): SampledRollout<State>[] {
    if (!this.#hasSamples) return [];
    const [costs, weights] = [new Float32Array(this.options.samples), new Float32Array(this.options.samples)];
    solver.readSamples(costs, weights);
    const ranked = [...costs.keys()]
      .filter((sample) => costs[sample] < Infinity)
      .sort((a, b) => costs[a] - costs[b]);
    const shown = Math.min(count, ranked.length);
    return Array.from({ length: shown }, (_, index) => {
      const sample = ranked[Math.floor((index * ranked.length) / shown)];
      this.#improver.tracer.trace(this.#improver.sample(sample));
      return { weight: weights[sample], path: this.#decodePath(this.#improver.tracer.path) };
    });
  }

  /** Changes `plan` in place. */
  #solve(
    solver: NativeSolver,
    plan: Float64Array,
    kept: KeptPlans | undefined,
    history: SolveHistory,
    problemMemory: unknown,
  ): Pick<LastStep, "improvement" | "kept"> {
    const { suggest } = this.problem;
    const { checkPlan, iterations, samples } = this.options;
    const consider = (own: Float64Array, choice: string | undefined, turn: number): void => {
      if (suggest && checkPlan)
        this.#improver.consider(own, turn, (trial) => suggest(trial, problemMemory, choice));
    };
    const choices = this.problem.choices?.(problemMemory) ?? [];
    if (choices.length > 0)
      return choose(this.#improver, solver, plan, history, { choices, kept, samples, consider });
    consider(plan, undefined, history.solves / iterations);
    return { improvement: this.#improver.improve(solver, plan, history) };
  }

  /** The plans and the history as they stand now. */
  #passTime(
    last: LastStep | undefined,
    measured: Float32Array,
    elapsedS: number,
    applied?: Control,
  ): Pick<LastStep, "plan" | "kept" | "history"> {
    const { controls } = this.problem.data;
    const { initialControl, repeatLastControl, delayS } = this.options;
    const { request } = this.#improver;
    const initial = withinLimits(controls, initialControl);
    const sent = applied === undefined ? undefined : encodeControl(controls, applied, "applied");
    if (last === undefined) {
      const plan = Float64Array.from(request.plan, (_, at) => initial[at % controls.length]);
      return { plan, history: CommandHistory.steady(sent ?? initial, measured) };
    }
    const command = sent ?? Array.from(last.plan.subarray(0, controls.length));
    const shifted = (plan: Float64Array): Float64Array =>
      shiftPlan(plan, elapsedS / request.dt, repeatLastControl ? plan.subarray(-controls.length) : initial);
    const { kept } = last;
    const keptS = delayS + MAX_AGE_S + LONGEST_COMPARISON_S;
    return {
      plan: shifted(last.plan),
      kept: kept && { ...kept, plans: new Map([...kept.plans].map(([name, plan]) => [name, shifted(plan)])) },
      history: last.history.after({ command, durationS: elapsedS, state: last.start }, this.problem, keptS),
    };
  }

  /** Takes in the motion since the last step, and writes the estimates into the request. */
  #estimate(
    memory: Memory,
    history: CommandHistory,
    measured: Float32Array,
    elapsedS: number,
    ageS: number,
  ): Estimate | undefined {
    if (!this.#filter.isNeeded) return undefined;
    const { request, tracer } = this.#improver;
    const motion = memory.last?.motion;
    let estimate = memory.estimate ?? this.#filter.initial();
    const apartS = motion ? elapsedS + motion.ageS - ageS : 0;
    if (motion && apartS > 1e-6 && apartS <= LONGEST_COMPARISON_S) {
      const commands = history.between(this.options.delayS + ageS + apartS, apartS);
      estimate = this.#filter.observe(estimate, tracer, request.params, motion.measured, commands, measured);
    }
    this.#filter.write(estimate, request.params);
    return estimate;
  }

  #pathWithStart(): Float32Array {
    const { request, tracer } = this.#improver;
    const path = new Float32Array(request.state.length + tracer.path.length);
    path.set(request.state);
    path.set(tracer.path, request.state.length);
    return path;
  }
}
