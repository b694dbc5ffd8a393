// Keeps several plans alive where their mean would be worse than any, and picks the cheapest at each step.
import type { NativeSolver } from "../addon.js";
import { type Improvement, type PlanImprover, type SolveHistory, totalOf } from "./plan-improver.js";
import type { Choice } from "./problem.js";

const T = (name: string, value: number): number => Number(process.env[name] ?? value);
/** The share of the samples that goes to the plan in use. The others divide the rest. */
const LEADER_SHARE = T("LS", 0.5);
const FEWEST_SAMPLES = 64;
/** Another plan must be cheaper by so many lambdas, since taking it makes the commands jump. */
const SWITCH_LAMBDAS = T("SW", 1);

/** The plans of one step, by the name of their choice. */
export interface KeptPlans {
  readonly chosen: string;
  readonly plans: ReadonlyMap<string, Float64Array>;
}

export interface Choosing {
  readonly choices: readonly Choice[];
  /** The last step's, moved on to now. */
  readonly kept: KeptPlans | undefined;
  readonly samples: number;
  /** Lets the problem offer changes to a plan, under that choice's parameters. */
  consider(plan: Float64Array, choice: string, turn: number): void;
}

/**
 * Improves a plan for each choice under its own parameters, and then compares them under the request's.
 * `plan`, which is the one in use, becomes the winner.
 */
export function choose(
  improver: PlanImprover,
  solver: NativeSolver,
  plan: Float64Array,
  { solves, lambdaScale }: SolveHistory,
  { choices, kept, samples, consider }: Choosing,
): { improvement: Improvement; kept: KeptPlans } {
  const { request, tracer } = improver;
  const common = request.params.slice();
  const leader = choices.find(({ name }) => name === kept?.chosen) ?? choices[0];
  const plans = new Map<string, Float64Array>();
  let best: { name: string; total: number; improvement: Improvement } | undefined;
  // The leader goes last, so that the samples on show are its own.
  for (const choice of [...choices.filter((each) => each !== leader), leader]) {
    const { name } = choice;
    const own = ((choice !== leader && kept?.plans.get(name)) || plan).slice();
    choice.constrain(request.params);
    if (choice !== leader && totalOf(tracer.trace(plan)) < totalOf(tracer.trace(own))) own.set(plan);
    consider(own, name, solves);
    const share = choice === leader ? LEADER_SHARE : (1 - LEADER_SHARE) / (choices.length - 1);
    const mostSamples = Math.min(samples, Math.max(Math.round(share * samples), FEWEST_SAMPLES));
    const improvement = improver.improve(solver, own, { solves, lambdaScale }, mostSamples);
    solves = improvement.solves;
    request.params.set(common);
    plans.set(name, own);
    const total = totalOf(tracer.trace(own)) - (choice === leader ? SWITCH_LAMBDAS * improvement.lambda : 0);
    if (!best || total <= best.total) best = { name, total, improvement };
  }
  const { name: chosen, improvement } = best as NonNullable<typeof best>;
  plan.set(plans.get(chosen) as Float64Array);
  return { improvement: { ...improvement, solves, costs: tracer.trace(plan) }, kept: { chosen, plans } };
}
