export const RADIANS_PER_DEGREE = Math.PI / 180;

export function clamp(value: number, low: number, high: number): number {
  return Math.min(Math.max(value, low), high);
}

/** The same direction, within ±π. */
export function wrapAngle(radians: number): number {
  return Math.abs(radians) <= Math.PI ? radians : Math.atan2(Math.sin(radians), Math.cos(radians));
}

/** NaN for no values. */
export function mean(values: ArrayLike<number>): number {
  let sum = 0;
  for (let index = 0; index < values.length; index++) sum += values[index];
  return sum / values.length;
}

/** The value that `share` (0 to 1) of the values lie below, interpolated. NaN for no values. */
export function quantile(values: ArrayLike<number>, share: number): number {
  const sorted = Float64Array.from(values).sort();
  const position = share * (sorted.length - 1);
  const below = Math.floor(position);
  return sorted[below] + (position - below) * (sorted[Math.ceil(position)] - sorted[below]);
}

export function median(values: ArrayLike<number>): number {
  return quantile(values, 0.5);
}

/** The last index of rising values whose value is at most `limit`; −1 when there is none. */
export function indexAt(rising: ArrayLike<number>, limit: number): number {
  let [low, high] = [-1, rising.length];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (rising[middle] <= limit) low = middle;
    else high = middle;
  }
  return low;
}

export function dot(a: ArrayLike<number>, b: ArrayLike<number>): number {
  let sum = 0;
  for (let index = 0; index < a.length; index++) sum += a[index] * b[index];
  return sum;
}

export function toThousandths(value: number): number {
  return Math.round(value * 1000) / 1000;
}

/** The index of the lowest value, and of the first if several are as low. */
export function lowestAt(values: ArrayLike<number>): number {
  let lowest = 0;
  for (let at = 1; at < values.length; at++) if (values[at] < values[lowest]) lowest = at;
  return lowest;
}

/** For a message: 0.456 gives "46%". */
export function wholePercent(share: number): string {
  return `${Math.round(100 * share)}%`;
}

/** The least of 1, 2 or 5 times a power of ten that is not below the value. */
export function roundedUp(value: number): number {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * ([1, 2, 5].find((factor) => factor * power >= value) ?? 10);
}
