// Compares the model's predictions with the motion, to estimate parameters and the model's error while running.
import { clamp, dot } from "../base/math.js";
import { stateDifference } from "./named.js";
import type { EstimableSpec, HeldCommand, ModelResidual, Named, ProblemData } from "./problem.js";
import type { Tracer } from "./tracer.js";

/** Errors are summed over this long. Sensor noise cancels in the sum, where in one step it would bias the fit. */
const WINDOW_S = 0.25;
/** A parameter may drift by its whole spread in about this time. */
const DRIFT_TIME_S = 60;
/** The noise is the mean over about this many windows, and the first few only measure it. */
const NOISE_WINDOWS = 20;
const WARM_UP_WINDOWS = 3;
/** A larger error, in standard deviations, is an impact or a jump of the state and counts only this much. */
const OUTLIER = 4;
/**
 * A parameter's effect is taken along a path that the model predicts without seeing the measurements ("blind"),
 * restarted every so many windows. Along the measured path it would be biased: the controller pushes back at a
 * disturbance, which then looks like a changed parameter.
 */
const BLIND_WINDOWS = 4;

/**
 * In quick estimates the window is shorter, and the blind path is instead drawn toward the measurements with a
 * time constant: alone, a system near its limit would leave them within a second. No estimate moves faster than
 * `spreadsPerS`, since a sudden one makes the plan panic.
 */
const QUICK = { windowS: 0.12, followS: 0.15, spreadsPerS: 2.5 };

/** Sums over the current window: of the errors by state, and of each parameter's effect on them. */
interface Window {
  readonly lengthS: number;
  readonly errors: readonly number[];
  readonly effects: readonly (readonly number[])[];
}

/** It never changes, so a failed step leaves no trace in it. */
export interface Estimate {
  /** From each parameter's given value, in units of its spread. */
  readonly shifts: readonly number[];
  readonly covariance: readonly (readonly number[])[];
  /** By state: the mean squared error of the predicted rate. */
  readonly noise: readonly number[];
  readonly windows: number;
  readonly window?: Window;
  /** The model's error in the last step. */
  readonly residual?: ModelResidual;
  /** The end of the path that is predicted blind; see BLIND_WINDOWS. */
  readonly blind?: Float32Array;
}

/** For when the next state does not follow from the last. */
export function interrupted(estimate: Estimate): Estimate {
  return { ...estimate, window: undefined, blind: undefined, residual: undefined };
}

/** A Kalman filter on the parameters that `spreads` names. */
export class ParameterFilter {
  readonly #data: ProblemData;
  readonly #specs: readonly (EstimableSpec & { readonly spread: number })[];

  constructor(data: ProblemData, spreads: Named) {
    this.#data = data;
    this.#specs = (data.estimable ?? [])
      .map((spec) => ({ ...spec, spread: spreads[spec.name] }))
      .filter(({ spread }) => spread > 0);
  }

  get isNeeded(): boolean {
    return this.#specs.length > 0 || this.#data.watchesModelError === true;
  }

  initial(): Estimate {
    const shifts = this.#specs.map(() => 0);
    const covariance = shifts.map((_, row) => shifts.map((_, column) => Number(row === column)));
    return { shifts, covariance, noise: this.#data.states.map(() => 0), windows: 0 };
  }

  write({ shifts }: Estimate, params: Float32Array): void {
    for (const [at, { index, spread }] of this.#specs.entries())
      params[index] = this.#data.params[index] + shifts[at] * spread;
  }

  /** The values that `write` left in `params`, unless nothing is estimated. */
  named(params: Float32Array): Named | undefined {
    return this.#specs.length === 0
      ? undefined
      : Object.fromEntries(this.#specs.map(({ name, index }) => [name, params[index]]));
  }

  /** The standard deviation of a sum of parameters. One that is not estimated counts as certain. */
  doubtOf({ covariance }: Estimate, factors: Named): number {
    const scaled = this.#specs.map(({ name, spread }) => spread * (factors[name] ?? 0));
    const moves = covariance.map((row) => dot(row, scaled));
    return Math.sqrt(Math.max(dot(moves, scaled), 0));
  }

  modelError({ noise, windows }: Estimate): number[] {
    return windows < WARM_UP_WINDOWS ? [] : noise.map(Math.sqrt);
  }

  /** Learns from one move, from `from` to `to` under `commands`. `params` are those that `tracer` reads. */
  observe(
    estimate: Estimate,
    tracer: Tracer,
    params: Float32Array,
    from: Float32Array,
    commands: readonly HeldCommand[],
    to: Float32Array,
  ): Estimate {
    const { states } = this.#data;
    const predict = (start: Float32Array): Float32Array => {
      const state = start.slice();
      tracer.advance(state, commands);
      return state;
    };
    const change = (end: Float32Array, start: Float32Array): number[] =>
      stateDifference(states, end, start).slice(0, states.length);
    this.write(estimate, params);
    const { window: earlier, blind: blindFrom = from } = estimate;
    const apartS = commands.reduce((sum, { durationS }) => sum + durationS, 0);
    const residual = { errors: change(to, predict(from)), apartS };
    const errors = residual.errors.map((error, at) => error + (earlier?.errors[at] ?? 0));
    const blind = this.#specs.length > 0 ? predict(blindFrom) : to;
    const effects = this.#specs.map(({ index, spread }, row) => {
      const value = params[index];
      params[index] += spread / 2;
      const moved = change(predict(blindFrom), blind);
      params[index] = value;
      return moved.map((effect, at) => 2 * effect + (earlier?.effects[row][at] ?? 0));
    });
    if (![errors, ...effects].every((values) => values.every(Number.isFinite))) return interrupted(estimate);
    const lengthS = apartS + (earlier?.lengthS ?? 0);
    const window = { lengthS, errors, effects };
    if (this.#data.estimatesQuickly) {
      const share = -Math.expm1(-apartS / QUICK.followS);
      const gaps = stateDifference(states, to, blind);
      const drawn = blind.map((value, at) => value + share * gaps[at]);
      const next = lengthS < QUICK.windowS - 1e-9 ? { ...estimate, window } : this.#update(estimate, window);
      return { ...next, blind: drawn, residual };
    }
    if (lengthS < WINDOW_S - 1e-9) return { ...estimate, window, blind, residual };
    const updated = { ...this.#update(estimate, window), residual };
    return updated.windows % BLIND_WINDOWS === 0 ? updated : { ...updated, blind };
  }

  #update(estimate: Estimate, { lengthS, errors, effects }: Window): Estimate {
    const isWarm = estimate.windows >= WARM_UP_WINDOWS;
    const moves = estimate.shifts.map(() => 0);
    let covariance = estimate.covariance.map((row, at) =>
      row.map((value, column) =>
        at === column && value < 1 ? value + lengthS / (this.#specs[at].driftS ?? DRIFT_TIME_S) : value,
      ),
    );

    const noise = estimate.noise.map((meanSquare, state) => {
      const effect = effects.map((row) => row[state] / lengthS);
      const spread = covariance.map((row) => dot(row, effect));
      // The floor stands for float32 rounding in a perfect simulation.
      const variance = meanSquare + dot(effect, spread) + 1e-6;
      const limit = isWarm ? OUTLIER * Math.sqrt(variance) : Infinity;
      const error = clamp(errors[state] / lengthS - dot(effect, moves), -limit, limit);
      if (isWarm) {
        for (const at of moves.keys()) moves[at] += (spread[at] * error) / variance;
        covariance = covariance.map((row, at) =>
          row.map((value, column) => value - (spread[at] * spread[column]) / variance),
        );
      }
      return meanSquare + (error ** 2 - meanSquare) / Math.min(estimate.windows + 1, NOISE_WINDOWS);
    });

    const longest = Math.max(...moves.map(Math.abs)) / (QUICK.spreadsPerS * lengthS);
    if (this.#data.estimatesQuickly && longest > 1) for (const at of moves.keys()) moves[at] /= longest;

    const shifts = this.#specs.map(({ index, spread, min = -Infinity, max = Infinity }, at) => {
      const given = this.#data.params[index];
      return clamp(estimate.shifts[at] + moves[at], (min - given) / spread, (max - given) / spread);
    });
    return { shifts, covariance, noise, windows: estimate.windows + 1 };
  }
}
