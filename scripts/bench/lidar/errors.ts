import { mean, quantile } from "../../../dist/base/math.js";
import type { Pose } from "../f1tenth/plants/plant.js";

type Place = Pick<Pose, "x" | "y">;

export function apartM(a: Place, b: Place): number {
  return Math.hypot(a.x - b.x, a.y - b.y);
}

/** Each is NaN with no errors, which misses any target. */
export function summarise(errorsM: readonly number[]): Record<"rms" | "median" | "p95" | "worst", number> {
  return {
    rms: Math.sqrt(mean(errorsM.map((each) => each ** 2))),
    median: quantile(errorsM, 0.5),
    p95: quantile(errorsM, 0.95),
    worst: quantile(errorsM, 1),
  };
}

export function largest<Row>(rows: readonly Row[], value: (row: Row) => number): number {
  return Math.max(...rows.map(value));
}
