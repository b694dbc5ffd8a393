export const MAX_BEAMS = 20_000;

/** For each value of `lidar.sweep`, which way time runs along a scan's beams. */
export const SWEEP_SIGNS = { stated: 1, reversed: -1, ignored: 0 } as const;

/** One sweep of a 2-D lidar, in its own frame. Its time is that of its last beam. */
export interface Scan {
  /** The first beam's direction, counter-clockwise from straight ahead. */
  readonly angleMinRad: number;
  /** Beams are in the order measured, so this is negative for a lidar that turns clockwise. */
  readonly angleStepRad: number;
  /** 0 is no return. */
  readonly rangesM: Float32Array;
  /** From the first beam to the last; 0 if it is not known. */
  readonly sweepS: number;
}

/** Ranges as a sensor gave them. All that is not a positive number within its limits becomes no return. */
export function returnsOf(rangesM: ArrayLike<number | null>, leastM = 0, mostM = 1e4): Float32Array {
  const returns = new Float32Array(rangesM.length);
  for (let beam = 0; beam < returns.length; beam++) {
    const rangeM = rangesM[beam] ?? 0;
    if (rangeM > 0 && rangeM >= leastM && rangeM <= mostM && Number.isFinite(rangeM)) returns[beam] = rangeM;
  }
  return returns;
}
