// Turns a run's own data into what the page draws.
import { InputError } from "../../base/errors.js";
import { merge } from "../../base/merge.js";
import type { ResolvedOptions } from "../../control/resolve-options.js";
import type { SampledRollout } from "../../control/step.js";
import type { ControllerChange } from "../../logs/run/messages.js";
import { outlineOf, toMillimetres } from "../../sim/outline.js";
import type { Track } from "../../track/track.js";
import type { ResolvedCarSettings } from "../../vehicle/presets.js";
import type { Obstacle } from "../../vehicle/settings.js";
import type { CarState } from "../../vehicle/state.js";
import type { Frame, LapTime, Polyline, Rollout, Scene, Solve, Tuning } from "../protocol.js";

export const ROLLOUTS = 20;
const ROLLOUT_POINTS = 16;
const PLAN_POINTS = 40;
const LAPS_SHOWN = 20;

export function edgesOf(track: Track | undefined): Polyline[] {
  try {
    return track ? Object.values(outlineOf(track)) : [];
  } catch (error) {
    // A cost map with no loop can be driven on, but has no edges to follow.
    if (error instanceof InputError) return [];
    throw error;
  }
}

export function controllerOf(car: ResolvedCarSettings, options: ResolvedOptions): Scene["controller"] {
  const { throttleRange, body } = car;
  return { samples: options.samples, periodMs: 1000 / options.rateHz, throttleRange, body };
}

export function tuningOf(
  { targetSpeed, weights }: ResolvedCarSettings,
  { lambda, gamma, sigma }: ResolvedOptions,
): Tuning {
  return { targetSpeed, weights, lambda, gamma, sigma };
}

export function tuningAfter(tuning: Tuning, { params, options }: ControllerChange): Tuning {
  return merge(tuning, { targetSpeed: params?.targetSpeed, weights: params?.weights, ...options });
}

export function solveOf({ costs, effectiveSamples, solveMs, lambda, estimates, fallback }: Solve): Solve {
  return { costs, effectiveSamples, solveMs, lambda, estimates, fallback };
}

function thinned(path: readonly CarState[], points: number): Polyline {
  const stride = Math.ceil(path.length / points);
  const kept = path.filter((_, index) => index % stride === 0 || index === path.length - 1);
  return { x: kept.map(({ x }) => toMillimetres(x)), y: kept.map(({ y }) => toMillimetres(y)) };
}

export function planOf(path: readonly CarState[]): Polyline {
  return thinned(path, PLAN_POINTS);
}

export function sprayOf(rollouts: readonly SampledRollout<CarState>[]): Rollout[] {
  return rollouts.map(({ weight, path }) => ({ weight, ...thinned(path, ROLLOUT_POINTS) }));
}

export function latestLaps<Lap>(
  laps: readonly Lap[],
  describe: (lap: Lap) => Omit<LapTime, "number">,
): LapTime[] {
  const from = Math.max(0, laps.length - LAPS_SHOWN);
  return laps.slice(from).map((lap, index) => ({ number: from + index + 1, ...describe(lap) }));
}

/** Where the controller takes the obstacles to be: each keeps its velocity from when its list was given. */
export class Obstacles {
  #list: readonly Obstacle[] = [];
  #givenS = 0;

  /** A list that is already known keeps its time. */
  give(list: unknown, timeS: number): void {
    if (!Array.isArray(list) || list === this.#list) return;
    this.#list = list;
    this.#givenS = timeS;
  }

  at(timeS: number): Frame["obstacles"] {
    const sinceS = timeS - this.#givenS;
    return this.#list.map(({ x, y, radiusM, vx = 0, vy = 0 }) => ({
      x: x + vx * sinceS,
      y: y + vy * sinceS,
      radiusM,
    }));
  }
}
