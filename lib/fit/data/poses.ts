import { clamp, indexAt, median, wrapAngle } from "../../base/math.js";
import { intervalsOf, pick, type Series } from "../../logs/driving/series.js";

/** A pose that repeats briefly and then leaps was copied by a faster logger. Otherwise the car stood still. */
const COPIED_POSE = { withinS: 0.3, leapM: 0.002 };
const MIN_GAP_S = 0.15;
/** A pose further than this from where its last velocity leads is a jump of the localisation, not motion. */
const JUMP = { positionM: 0.2, yawRad: 0.4, accelerationMps2: 30, noiseFactor: 10, topRate: 30 };

function withoutCopies(poses: Series): Series {
  const { t, columns } = poses;
  const kept = new Uint32Array(t.length);
  let count = 0;
  for (let first = 0, end = 1; first < t.length; first = end++) {
    while (end < t.length && columns.every((values) => values[end] === values[first])) end++;
    const leapM = Math.hypot(columns[0][end] - columns[0][first], columns[1][end] - columns[1][first]);
    const last = t[end - 1] - t[first] < COPIED_POSE.withinS && leapM > COPIED_POSE.leapM ? first : end - 1;
    for (let index = first; index <= last; index++) kept[count++] = index;
  }
  return count === t.length ? poses : pick(poses, kept.subarray(0, count));
}

/** The deviation of white noise on a signal, from third differences, in which smooth motion all but cancels. */
export function noiseOf(values: Float64Array): number {
  const stride = Math.ceil(values.length / 20_000);
  const sizes: number[] = [];
  for (let at = 3; at < values.length; at += stride) {
    const size = Math.abs(values[at] - 3 * values[at - 1] + 3 * values[at - 2] - values[at - 3]);
    if (size > 0) sizes.push(size);
  }
  const medianOfUnitNoise = 0.6745 * Math.sqrt(20);
  return sizes.length > 0 ? median(sizes) / medianOfUnitNoise : 0;
}

export interface PoseRuns {
  /** Unbroken runs of (x, y, yaw), with yaw unwrapped. */
  readonly runs: readonly Series[];
  readonly intervalS: number;
  readonly gaps: number;
  readonly jumps: number;
}

/** Splits poses wherever they stop coming or leap. */
export function splitPoses(given: Series): PoseRuns {
  const { t, columns } = withoutCopies(given);
  const [x, y] = columns;
  const yaw = columns[2].slice();
  for (let at = 1; at < t.length; at++) yaw[at] = yaw[at - 1] + wrapAngle(yaw[at] - yaw[at - 1]);
  const intervalS = median(intervalsOf(t));
  const gapS = Math.max(MIN_GAP_S, 2.5 * intervalS);
  const leaps = (values: Float64Array, floor: number): ((at: number) => boolean) => {
    const allowed = floor + JUMP.noiseFactor * noiseOf(values);
    return (at) => {
      // Over a few samples, since stamps that bunch up make one interval's velocity meaningless.
      const back = Math.max(first, at - 4);
      const dtS = t[at] - t[at - 1];
      const rate = back < at - 1 ? (values[at - 1] - values[back]) / (t[at - 1] - t[back]) : undefined;
      const slack =
        rate === undefined
          ? JUMP.topRate * dtS
          : Math.abs(rate) * intervalS + JUMP.accelerationMps2 * dtS ** 2;
      return Math.abs(values[at] - values[at - 1] - (rate ?? 0) * dtS) > allowed + slack;
    };
  };
  const tests = [leaps(x, JUMP.positionM), leaps(y, JUMP.positionM), leaps(yaw, JUMP.yawRad)];
  const runs: Series[] = [];
  let [first, gaps, jumps] = [0, 0, 0];
  for (let at = 1; at <= t.length; at++) {
    if (at < t.length) {
      if (t[at] - t[at - 1] > gapS) gaps++;
      else if (tests.some((test) => test(at))) jumps++;
      else continue;
    }
    runs.push({ t: t.subarray(first, at), columns: [x, y, yaw].map((values) => values.subarray(first, at)) });
    first = at;
  }
  return { runs, intervalS, gaps, jumps };
}

/** Half the span over which to fit, so that `noise` on the values leaves about `rateNoise` on their rate. */
export function smoothingS(noise: number, rateNoise: number, intervalS: number): number {
  const needed = Math.cbrt((1.5 * intervalS * noise ** 2) / rateNoise ** 2);
  return Math.max(clamp(needed, 0.05, 0.25), 1.5 * intervalS);
}

/** A signal's rate at `time`, from a parabola through the samples within `halfSpanS`, however spaced. */
export function rateAt(t: Float64Array, values: Float64Array, time: number, halfSpanS: number): number {
  const centre = clamp(time, t[0] + halfSpanS, t[t.length - 1] - halfSpanS);
  // The margin keeps evenly spaced samples on the span's two edges from being told apart by rounding.
  let low = Math.max(0, indexAt(t, centre - halfSpanS * 1.001) + 1);
  let high = indexAt(t, centre + halfSpanS * 1.001);
  while (high - low < 2) [low, high] = [Math.max(0, low - 1), Math.min(t.length - 1, high + 1)];
  let [n, s1, s2, s3, s4, v0, v1, v2] = [0, 0, 0, 0, 0, 0, 0, 0];
  for (let at = low; at <= high; at++) {
    const s = (t[at] - time) / halfSpanS;
    const v = values[at] - values[low];
    n += 1;
    s1 += s;
    s2 += s * s;
    s3 += s * s * s;
    s4 += s * s * s * s;
    v0 += v;
    v1 += v * s;
    v2 += v * s * s;
  }
  // Cramer's rule on the normal equations.
  const [c00, c01, c02] = [s2 * s4 - s3 * s3, s2 * s3 - s1 * s4, s1 * s3 - s2 * s2];
  const determinant = n * c00 + s1 * c01 + s2 * c02;
  const slope = c01 * v0 + (n * s4 - s2 * s2) * v1 + (s1 * s2 - n * s3) * v2;
  return slope / determinant / halfSpanS;
}

/** Linear between samples, and level beyond the ends. */
export function interpolate(t: Float64Array, values: Float64Array, time: number): number {
  const at = indexAt(t, time);
  if (at < 0 || at === t.length - 1) return values[Math.max(at, 0)];
  return values[at] + ((values[at + 1] - values[at]) * (time - t[at])) / (t[at + 1] - t[at]);
}
