import { createEstimator } from "../../../dist/estimation/estimator.js";
import type { Estimate, Estimator, EstimatorOptions } from "../../../dist/estimation/samples.js";
import { estimationSettingsSchema } from "../../../dist/estimation/settings.js";
import type { CarState } from "../../../dist/vehicle/state.js";
import { FRAME, type Step } from "./laps.js";

export interface Compared extends Estimate {
  readonly error: CarState;
}

export function smootherFor(
  settings: unknown = {},
  { imu = true, ...options }: Partial<EstimatorOptions> & { imu?: boolean } = {},
): Estimator {
  return createEstimator(imu, {
    settings: estimationSettingsSchema.parse(settings),
    frame: FRAME,
    stamps: "shared",
    ...options,
  });
}

/** Each estimate for the present that claims a heading, with its errors. */
export function compare(estimator: Estimator, steps: Iterable<Step>): Compared[] {
  const rows: Compared[] = [];
  for (const { t, truth, samples } of steps) {
    for (const sample of samples) {
      const estimate = estimator.add(sample);
      if (!estimate?.headingKnown || estimate.t !== t) continue;
      const error = { ...estimate.state };
      for (const name of Object.keys(error) as (keyof CarState)[]) error[name] -= truth[name];
      error.yaw = Math.atan2(Math.sin(error.yaw), Math.cos(error.yaw));
      rows.push({ ...estimate, error });
    }
  }
  return rows;
}

export function rms(values: readonly number[]): number {
  return Math.sqrt(values.reduce((total, value) => total + value * value, 0) / values.length);
}

export function score(rows: readonly Compared[], fromS = 0, toS = Number.POSITIVE_INFINITY) {
  const errors = rows.filter(({ t }) => t >= fromS && t <= toS).map(({ error }) => error);
  const distances = errors.map(({ x, y }) => Math.hypot(x, y));
  return {
    positionM: rms(distances),
    worstM: distances.length > 0 ? distances.reduce((a, b) => Math.max(a, b)) : Number.NaN,
    velocityMps: rms(errors.map(({ vx, vy }) => Math.hypot(vx, vy))),
    yawDeg: (rms(errors.map(({ yaw }) => yaw)) * 180) / Math.PI,
  };
}

/** The RMS of a state's error over its stated standard deviation: 1 when that is honest. */
export function consistency(rows: readonly Compared[], name: keyof CarState): number {
  return rms(rows.map(({ error, sigma }) => error[name] / sigma[name]));
}
