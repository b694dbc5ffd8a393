// Improves a plan by sampling, from the state in its request.
import type { NativeProblem, NativeSolver, SolveRequest, SolveSummary } from "../addon.js";
import { clamp } from "../base/math.js";
import { type PlanUpdater, planUpdater } from "./plan.js";
import type { ProblemData, Trial } from "./problem.js";
import { createRequest, setPlan } from "./request.js";
import type { ResolvedOptions } from "./resolve-options.js";
import { SolveError } from "./step.js";
import { Tracer } from "./tracer.js";

/** An adapted lambda stays within this factor of the given one. */
const LAMBDA_RANGE = 10;
/** The share of the way to its target, on a log scale, that lambda moves in one solve. */
const LAMBDA_GAIN = 0.3;
/**
 * A mean is suspect when it costs more than the best sample by this many lambdas, and by this many times that
 * sample's cost. Less is usual: the far end of a path is sensitive, and will be planned again.
 */
const SUSPECT = { lambdas: 10, times: 4 };

/** What one step's solves leave for the next. */
export interface SolveHistory {
  /** The number of solves so far, which keys the noise. */
  readonly solves: number;
  /** The adapted lambda over the given one. */
  readonly lambdaScale: number;
}

export interface Improvement extends SolveHistory {
  readonly lambda: number;
  readonly freeEnergy: number;
  readonly effectiveSamples: number;
  /** The costs of the final plan. Its path is in the tracer. */
  readonly costs: Record<string, number>;
  readonly fallback?: string;
}

export function totalOf(costs: Record<string, number>): number {
  const total = Object.values(costs).reduce((sum, cost) => sum + cost, 0);
  return Number.isFinite(total) ? total : Infinity;
}

export class PlanImprover {
  readonly request: SolveRequest;
  readonly tracer: Tracer;
  readonly #addUpdate: PlanUpdater;
  readonly #update: Float32Array;

  constructor(
    private readonly native: NativeProblem,
    private readonly data: ProblemData,
    private readonly options: ResolvedOptions,
  ) {
    this.request = createRequest(data, options);
    this.tracer = new Tracer(native, data, this.request);
    this.#addUpdate = planUpdater(data.controls, options);
    this.#update = new Float32Array(this.request.plan.length);
  }

  /** Changes `plan` in place. */
  improve(
    solver: NativeSolver,
    plan: Float64Array,
    { solves, lambdaScale }: SolveHistory,
    mostSamples?: number,
  ): Improvement {
    const { options, request } = this;
    const { effectiveShare } = options;
    request.mostSamples = mostSamples;
    for (let iteration = 1; ; iteration++) {
      const lambda = options.lambda * lambdaScale;
      setPlan(request, plan, lambda, options.gamma * lambdaScale);
      request.solve = solves++;
      const summary = solver.solve(request, this.#update);
      const { samples } = summary;
      if (summary.finiteSamples === 0) {
        throw new SolveError(
          `None of the ${samples} samples has a finite cost, so the plan is kept. ` +
            "Check that the state is one that the model and the costs can handle.",
        );
      }
      this.#addUpdate(plan, this.#update);
      const { effectiveSamples, lowestCost, exponentialSum } = summary;
      if (effectiveShare > 0 && options.algorithm === "mppi") {
        const wanted = lambdaScale * ((effectiveShare * samples) / effectiveSamples) ** LAMBDA_GAIN;
        lambdaScale = clamp(wanted, 1 / LAMBDA_RANGE, LAMBDA_RANGE);
      }
      if (iteration < options.iterations) continue;
      const freeEnergy = lowestCost - lambda * Math.log(exponentialSum / samples);
      const checked = options.checkPlan ? this.#check(plan, summary) : { costs: this.tracer.trace(plan) };
      return { solves, lambdaScale, lambda, freeEnergy, effectiveSamples, ...checked };
    }
  }

  /** Replaces `plan` with what `suggest` makes of it, if that costs less. */
  consider(plan: Float64Array, turn: number, suggest: (trial: Trial) => void): void {
    const { tracer, request } = this;
    const { state, low, high, dt: dtS } = request;
    const costs = tracer.trace(plan);
    const [given, path] = [plan.slice(), tracer.path.slice()];
    let other = given.slice();
    // It must be clearly better, since taking it throws away what the samples have found.
    let lowest = totalOf(costs) - this.options.lambda;
    suggest({
      ...{ steps: request.steps, dtS, turn, costs },
      stateAt: (step) =>
        step > 0 ? path.slice((step - 1) * state.length, step * state.length) : state.slice(),
      advance(moved, control, step, steps) {
        const command = control.map((value, at) => clamp(value || 0, low[at], high[at]));
        for (let at = step; at < step + steps; at++) other.set(command, at * command.length);
        tracer.advance(moved, [{ command, durationS: steps * dtS }]);
      },
      offer() {
        const total = totalOf(tracer.trace(other));
        if (total < lowest) plan.set(other);
        lowest = Math.min(lowest, total);
        other = given.slice();
      },
    });
  }

  /** A sample of the last solve, within the limits. */
  sample(index: number): Float64Array {
    const { plan, low, high } = this.request;
    const perturbations = new Float32Array(plan.length);
    this.native.drawSample(this.request, index, perturbations);
    return Float64Array.from(plan, (value, at) =>
      clamp(value + perturbations[at], low[at % low.length], high[at % low.length]),
    );
  }

  /** Replaces a weighted mean that is clearly bad: the mean of two good paths can hit what lies between them. */
  #check(plan: Float64Array, summary: SolveSummary): Pick<Improvement, "costs" | "fallback"> {
    const { lowestCost, bestSample } = summary;
    const { lambda } = this.request;
    const { controls, escape: wayOut } = this.data;
    const costs = this.tracer.trace(plan);
    const usual = lowestCost + Math.max(SUSPECT.lambdas * lambda, SUSPECT.times * Math.abs(lowestCost));
    const isInDanger = wayOut !== undefined && costs[wayOut.term] > 0;
    if (totalOf(costs) < usual && !isInDanger) return { costs };

    const candidates: [string, Float64Array][] = [["best sample", this.sample(bestSample)]];
    if (isInDanger) {
      const held = controls.map(({ name }) => wayOut.controls[name]);
      candidates.push([wayOut.name, plan.map((value, at) => held[at % held.length] ?? value)]);
    }
    // A candidate must be clearly better, since taking it makes the commands jump.
    let lowest = totalOf(costs) - lambda;
    let fallback: string | undefined;
    for (const [name, candidate] of candidates) {
      const total = totalOf(this.tracer.trace(candidate));
      if (total >= lowest) continue;
      [lowest, fallback] = [total, name];
      plan.set(candidate);
    }
    return { costs: this.tracer.trace(plan), ...(fallback && { fallback }) };
  }
}
