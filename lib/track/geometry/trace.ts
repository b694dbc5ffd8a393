import { InputError } from "../../base/errors.js";
import { clamp, indexAt, median, quantile } from "../../base/math.js";
import { place } from "./cost-grid.js";
import {
  arcLengths,
  distanceBetween,
  distanceToSegment,
  footOnSegment,
  type Line,
  lineOf,
  pointsAt,
} from "./line.js";

/** Points this share of the track's width apart are the same point. */
const SAME = 1e-3;

function indices(from: number, to: number): number[] {
  return Array.from({ length: Math.max(to - from, 0) }, (_, step) => from + step);
}

/** The cosine of the angle between the segments that start at two points of a loop. */
function alignment(loop: Line, one: number, other: number): number {
  const { x, y } = loop;
  const [afterOne, afterOther] = [(one + 1) % x.length, (other + 1) % x.length];
  const dot =
    (x[afterOne] - x[one]) * (x[afterOther] - x[other]) + (y[afterOne] - y[one]) * (y[afterOther] - y[other]);
  return dot / (distanceBetween(loop, one, afterOne) * distanceBetween(loop, other, afterOther));
}

/** The standard deviation of the white noise on a dense trace, from its second differences. */
export function noiseOf({ x, y }: Line): number {
  const bends = indices(1, x.length - 1)
    .map((at) => Math.hypot(x[at - 1] - 2 * x[at] + x[at + 1], y[at - 1] - 2 * y[at] + y[at + 1]))
    .filter((bend) => bend > 0);
  // Each component has 6 times the noise's variance, and their length has a Rayleigh distribution.
  return median(bends) / Math.sqrt(6 * 2 * Math.LN2) || 0;
}

/** Marks the short runs that start with a jump and end with the jump back, as when a receiver loses its fix. */
function excursions(trace: Line, steps: Float64Array, toleranceM: number): Uint8Array {
  const { x, y } = trace;
  const marked = new Uint8Array(x.length);
  const leastJumpM = toleranceM + 5 * quantile(steps, 0.9);
  let away: number | undefined;
  for (let at = 0; at + 1 < x.length; at++) {
    if (steps[at] < leastJumpM) continue;
    if (away !== undefined && at - away < x.length / 40) {
      const leftOverM = Math.hypot(
        x[away + 1] - x[away] + x[at + 1] - x[at],
        y[away + 1] - y[away] + y[at + 1] - y[at],
      );
      if (leftOverM < steps[at] / 2) marked.fill(1, away + 1, at + 1);
    }
    away = marked[at] ? undefined : at;
  }
  return marked;
}

/** Drops the points that lie far from their neighbours, as a receiver's glitches do. */
export function withoutSpikes(trace: Line, toleranceM: number): Line {
  const reach = 7;
  const count = trace.x.length;
  if (count < 8 * reach) return trace;
  const steps = trace.x.map((_, at) => distanceBetween(trace, at, (at + 1) % count));
  const window = new Float64Array(2 * reach + 1);
  const isSpike = (at: number): boolean => {
    const first = clamp(at - reach, 0, count - window.length);
    const last = first + window.length - 1;
    if (Math.max(distanceBetween(trace, at, first), distanceBetween(trace, at, last)) < toleranceM)
      return false;
    const middleOf = (values: Float64Array): number => {
      for (let tap = 0; tap < window.length; tap++) window[tap] = values[first + tap];
      return window.sort()[reach];
    };
    const strayM = Math.hypot(trace.x[at] - middleOf(trace.x), trace.y[at] - middleOf(trace.y));
    // At the trace's ends the window is off centre, so its median is further from a good point.
    return (
      strayM > toleranceM && strayM > toleranceM + (4 + 2 * Math.abs(first + reach - at)) * middleOf(steps)
    );
  };
  const astray = excursions(trace, steps, toleranceM);
  const kept = indices(0, count).filter((at) => !astray[at] && !isSpike(at));
  return pointsAt(trace, kept);
}

/** Replaces each run of points within `radiusM` of its own mean by that mean, which evens out halts. */
export function thin({ x, y }: Line, radiusM: number): Line {
  const meanX = [x[0]];
  const meanY = [y[0]];
  let members = 1;
  for (let at = 1; at < x.length; at++) {
    const last = meanX.length - 1;
    const outside = (index: number): boolean =>
      index === x.length || Math.hypot(x[index] - meanX[last], y[index] - meanY[last]) > radiusM;
    if (outside(at) && outside(at + 1)) {
      meanX.push(x[at]);
      meanY.push(y[at]);
      members = 1;
    } else {
      members++;
      meanX[last] += (x[at] - meanX[last]) / members;
      meanY[last] += (y[at] - meanY[last]) / members;
    }
  }
  return lineOf(meanX, meanY);
}

/** Where an open trace best rejoins itself a lap later, going the same way: the lap's first and last point. */
function findOverlap(trace: Line, widthM: number): [first: number, last: number] | undefined {
  const count = trace.x.length;
  const along = arcLengths(trace);
  const toleranceM = widthM / 3;
  let best: [number, number] | undefined;
  let leastM = toleranceM;
  for (let first = 0; first + 1 < count && leastM > SAME * widthM; first++) {
    let [rejoined, left] = [false, false];
    for (let last = first + 1; last + 1 < count; ) {
      const apartM = distanceToSegment(trace, last, trace.x[first], trace.y[first]);
      left ||= apartM > widthM;
      if (left && apartM < toleranceM && alignment(trace, first, last) > 0.7) {
        rejoined = true;
        const passed = Math.floor(footOnSegment(trace, last, trace.x[first], trace.y[first]));
        if (apartM < leastM) [best, leastM] = [[first, last + passed], apartM];
      } else if (rejoined && apartM > widthM) break;
      // The trace cannot come back in less than its distance from here.
      last = Math.max(last + 1, indexAt(along, along[last + 1] + apartM - toleranceM));
    }
  }
  return best;
}

/**
 * The indices of one lap of a trace that stops a little short of its start, on it, or any way past it.
 * `label` starts each message, and `widthM` is about the track's width.
 */
export function oneLap(trace: Line, widthM: number, label: string): number[] {
  const sameM = SAME * widthM;
  let previous = 0;
  const distinct = indices(0, trace.x.length).filter((at) => {
    if (at > 0 && distanceBetween(trace, previous, at) <= sameM) return false;
    previous = at;
    return true;
  });
  const line = pointsAt(trace, distinct);
  const count = distinct.length;
  if (count < 3) throw new InputError(`${label} has ${count} distinct points. A loop needs at least 3.`);
  const reversals = indices(0, count - 2).filter(
    (at) => alignment(line, at, at + 1) < -0.5 && distanceBetween(line, at, at + 1) > widthM / 2,
  );
  if (reversals.length > Math.max(count / 5, 4))
    throw new InputError(
      `${label} jumps back and forth. List its points in their order along the track; if they are, they are too noisy.`,
    );

  const overlap = findOverlap(line, widthM);
  const [first, last] = overlap ?? [0, count - 1];
  const gapM = distanceBetween(line, last, first);
  if (overlap === undefined) {
    const longestStepM = indices(1, count).reduce(
      (most, at) => Math.max(most, distanceBetween(line, at - 1, at)),
      0,
    );
    const lengthM = arcLengths(line)[count - 1];
    if (gapM > Math.max(1.5 * longestStepM, Math.min(2 * widthM, 0.08 * lengthM)) || gapM > 0.9 * lengthM)
      throw new InputError(
        `${label} does not close into a loop: it ends at ${place(line.x[last], line.y[last])}, ` +
          `${gapM.toFixed(1)} m from its start. Add the rest of the lap.`,
      );
  }
  return distinct.slice(first, gapM <= sameM ? last : last + 1);
}

/** A turn sharper than this at one point is a corner that was meant, not a curve with few points. */
const CORNER_COSINE = Math.cos((55 * Math.PI) / 180);

/**
 * A cubic curve through a loop's points, with its own at most about `spacingM` apart. `positions` gives each
 * of them as a fractional index into the loop.
 */
export function curveThrough(loop: Line, spacingM: number): { curve: Line; positions: Float64Array } {
  const count = loop.x.length;
  const x: number[] = [];
  const y: number[] = [];
  const positions: number[] = [];
  for (let from = 0; from < count; from++) {
    const [before, to, after] = [(from + count - 1) % count, (from + 1) % count, (from + 2) % count];
    const chordM = distanceBetween(loop, from, to);
    // Each end's tangent is parallel to the line between the points on either side of it.
    const behind = alignment(loop, before, from) > CORNER_COSINE ? before : from;
    const ahead = alignment(loop, from, to) > CORNER_COSINE ? after : to;
    const leaving = chordM / distanceBetween(loop, behind, to);
    const arriving = chordM / distanceBetween(loop, from, ahead);
    const hermite = (values: Float64Array, t: number): number =>
      values[from] +
      t * t * (3 - 2 * t) * (values[to] - values[from]) +
      t * (1 - t) ** 2 * leaving * (values[to] - values[behind]) -
      t * t * (1 - t) * arriving * (values[ahead] - values[from]);
    const pieces = Math.ceil(chordM / spacingM);
    for (let piece = 0; piece < pieces; piece++) {
      x.push(hermite(loop.x, piece / pieces));
      y.push(hermite(loop.y, piece / pieces));
      positions.push(from + piece / pieces);
    }
  }
  return { curve: lineOf(x, y), positions: Float64Array.from(positions) };
}

function segmentsCross({ x, y }: Line, one: number, other: number): boolean {
  const side = (segment: number, point: number): boolean => {
    const [end, at] = [(segment + 1) % x.length, point % x.length];
    return (x[end] - x[segment]) * (y[at] - y[segment]) > (y[end] - y[segment]) * (x[at] - x[segment]);
  };
  return side(one, other) !== side(one, other + 1) && side(other, one) !== side(other, one + 1);
}

/**
 * Cuts out the curls, of up to `reach` points, where a loop crosses itself: an edge drawn as the offset of a
 * tight corner has one. The two sides of a thin barrier may cross too, but run against each other, and stay.
 */
export function withoutCurls(loop: Line, reach: number): Line {
  const count = loop.x.length;
  const curled = new Uint8Array(count);
  for (let from = 0; from < count; from++) {
    for (let ahead = 2; ahead < Math.min(reach, count / 4); ahead++) {
      const to = (from + ahead) % count;
      if (!segmentsCross(loop, from, to) || alignment(loop, from, to) < -0.85) continue;
      for (let step = 1; step <= ahead; step++) curled[(from + step) % count] = 1;
    }
  }
  const kept = indices(0, count).filter((at) => curled[at] === 0);
  return pointsAt(loop, kept);
}

/** Distances from up to 300 points spread along one edge to the other edge. */
export function widthsBetween(one: Line, other: Line): Float64Array {
  const spread = (line: Line, most: number): Line => {
    const count = Math.min(line.x.length, most);
    const picked = indices(0, count).map((step) => Math.floor((step * line.x.length) / count));
    return pointsAt(line, picked);
  };
  const from = spread(one, 300);
  const to = spread(other, 10_000);
  return from.x.map((x, at) => {
    let leastM = Infinity;
    for (let segment = 0; segment + 1 < to.x.length; segment++)
      leastM = Math.min(leastM, distanceToSegment(to, segment, x, from.y[at]));
    return leastM;
  });
}
