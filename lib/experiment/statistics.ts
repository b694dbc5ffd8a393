import { mean } from "../base/math.js";

export type Interval = readonly [low: number, high: number];

/** The normal distribution's 97.5th percentile. */
const Z = 1.959964;

/** The 95% Wilson score interval of a success rate. Unlike the normal approximation, it is not empty at 0% or 100%. */
export function successInterval(successes: number, attempts: number): Interval {
  const middle = successes + Z ** 2 / 2;
  const half = Z * Math.sqrt((successes * (attempts - successes)) / attempts + Z ** 2 / 4);
  const total = attempts + Z ** 2;
  return [
    successes === 0 ? 0 : (middle - half) / total,
    successes === attempts ? 1 : (middle + half) / total,
  ];
}

/** Student's 97.5th percentile: tabulated where its series in 1/freedom is off by more than 0.1%. */
function studentT(freedom: number): number {
  const tabulated = [12.706, 4.303, 3.182, 2.776, 2.571];
  return tabulated[freedom - 1] ?? Z + 2.3723 / freedom + 2.8225 / freedom ** 2 + 2.5558 / freedom ** 3;
}

/** Of a sample; null for fewer than two values. */
export function standardDeviation(values: readonly number[]): number | null {
  if (values.length < 2) return null;
  const middle = mean(values);
  return Math.sqrt(values.reduce((sum, value) => sum + (value - middle) ** 2, 0) / (values.length - 1));
}

/** The 95% interval of the mean; null for fewer than two values. */
export function meanInterval(values: readonly number[]): Interval | null {
  const deviation = standardDeviation(values);
  if (deviation === null) return null;
  const half = (studentT(values.length - 1) * deviation) / Math.sqrt(values.length);
  return [mean(values) - half, mean(values) + half];
}
