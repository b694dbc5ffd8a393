// Fills the request that one native call solves.
import type { SolveRequest } from "../addon.js";
import { stateCount } from "./named.js";
import type { Named, ProblemData } from "./problem.js";
import { type ResolvedOptions, stepsOf } from "./resolve-options.js";

/** A request for these options, with no state or plan yet. */
export function createRequest(data: ProblemData, options: ResolvedOptions): SolveRequest {
  const { samples } = options;
  const steps = stepsOf(options);
  const controls = data.controls.length;
  const byControl = (values: Named): Float32Array =>
    Float32Array.from(data.controls, ({ name }) => values[name]);
  const quietSamples = options.planSample ? 1 : 0;
  return {
    steps,
    dt: 1 / options.rateHz,
    params: data.params.slice(),
    state: new Float32Array(stateCount(data)),
    plan: new Float32Array(steps * controls),
    low: Float32Array.from(data.controls, ({ min }) => min),
    high: Float32Array.from(data.controls, ({ max }) => max),
    rateWeights: byControl(options.rateCost),
    previous: new Float32Array(controls),
    table: undefined,
    seed: options.seed,
    solve: 0,
    quietSamples,
    // The nudge keeps 0.009 × 1000 from rounding down to 8.
    firstFresh: Math.max(quietSamples, samples - Math.floor(options.freshShare * samples + 1e-9)),
    gradient: new Float32Array(steps * controls),
    nominal: byControl(options.nominalControl),
    sigma: byControl(options.sigma),
    correlation: byControl(options.noiseCorrelation),
    planGain: 0,
    planOffset: 0,
    freshGain: 0,
    freshOffset: 0,
    lambda: options.lambda,
    elites: options.algorithm === "cem" ? Math.max(1, Math.round(options.eliteShare * samples)) : 0,
  };
}

/**
 * Sets the plan to sample around, and the exact control cost that goes with it: −λ·log of the base density
 * over the density that a sample is drawn from. docs/internals/algorithm.md derives the four coefficients.
 */
export function setPlan(request: SolveRequest, plan: ArrayLike<number>, lambda: number, gamma: number): void {
  const { gradient, nominal, sigma, correlation } = request;
  const controls = nominal.length;
  request.plan.set(plan);
  let planSquared = 0;
  for (let control = 0; control < controls; control++) {
    // Noise that is correlated from step to step has a tridiagonal inverse covariance.
    const rho = correlation[control];
    const precision = 1 / (sigma[control] ** 2 * (1 - rho * rho));
    for (let at = control; at < plan.length; at += controls) {
      const here = plan[at] - nominal[control];
      let sum = (1 - rho * rho) * here;
      if (at >= controls) sum += rho * (rho * here - (plan[at - controls] - nominal[control]));
      if (at + controls < plan.length) sum += rho * (rho * here - (plan[at + controls] - nominal[control]));
      gradient[at] = precision * sum;
      planSquared += precision * sum * here;
    }
  }
  const pull = 1 - gamma / lambda;
  request.lambda = lambda;
  request.planGain = gamma;
  request.planOffset = (lambda / 2) * (1 - pull) ** 2 * planSquared;
  request.freshGain = -lambda * pull;
  request.freshOffset = (lambda / 2) * pull ** 2 * planSquared;
}
