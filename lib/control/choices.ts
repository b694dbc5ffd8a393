// Keeps several plans alive where their mean would be worse than any, and picks the cheapest at each step.
import type { NativeSolver } from "../addon.js";
import { lowestAt } from "../base/math.js";
import { type Improvement, type PlanImprover, type SolveHistory, totalOf } from "./plan-improver.js";
import type { Choice } from "./problem.js";

/** The shares of the samples for the plan in use, and for the one other whose turn it is. The rest of the time goes to comparing them. */
const SHARES = { leader: 0.45, other: 0.15 };
const FEWEST_SAMPLES = 64;
/** Another plan must be cheaper by so many lambdas, since taking it makes the commands jump. */
const SWITCH_LAMBDAS = 1;

/** The plans of one step, by the name of their choice. */
export interface KeptPlans {
  readonly chosen: string;
  readonly plans: ReadonlyMap<string, Float64Array>;
  /** Counts the steps. */
  readonly turn: number;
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
  const others = choices.filter((each) => each !== leader);
  const plans = new Map(
    choices.map(({ name }) => [name, ((name !== leader.name && kept?.plans.get(name)) || plan).slice()]),
  );
  const planOf = ({ name }: Choice): Float64Array => plans.get(name) as Float64Array;
  const turn = (kept?.turn ?? -1) + 1;
  const improve = (choice: Choice, share: number, ownTurn: number): Improvement => {
    const own = planOf(choice);
    choice.constrain(request.params);
    if (choice !== leader && totalOf(tracer.trace(plan)) < totalOf(tracer.trace(own))) own.set(plan);
    consider(own, choice.name, ownTurn);
    const mostSamples = Math.min(samples, Math.max(Math.round(share * samples), FEWEST_SAMPLES));
    const improvement = improver.improve(solver, own, { solves, lambdaScale }, mostSamples);
    solves = improvement.solves;
    request.params.set(common);
    return improvement;
  };
  improve(others[turn % others.length], SHARES.other, Math.floor(turn / others.length));
  // The leader goes last, so that the samples on show are its own.
  const improvement = improve(leader, SHARES.leader, turn);

  const ranked = [...others, leader];
  const costs = ranked.map((choice) => tracer.trace(planOf(choice)));
  const totals = costs.map(
    (each, at) => totalOf(each) + (at < others.length ? SWITCH_LAMBDAS * improvement.lambda : 0),
  );
  const winner = ranked[lowestAt(totals)];
  plan.set(planOf(winner));
  const outcome = { ...improvement, costs: winner === leader ? costs[others.length] : tracer.trace(plan) };
  return { improvement: outcome, kept: { chosen: winner.name, plans, turn } };
}
