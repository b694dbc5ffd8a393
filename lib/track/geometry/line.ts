import { clamp } from "../../base/math.js";

/** Points in order, in metres. Where it is a loop, the last joins the first and does not repeat it. */
export interface Line {
  readonly x: Float64Array;
  readonly y: Float64Array;
}

export function lineOf(x: ArrayLike<number>, y: ArrayLike<number>): Line {
  return { x: Float64Array.from(x), y: Float64Array.from(y) };
}

/** The index of a loop's point, for any whole number. */
export function around(index: number, count: number): number {
  return ((index % count) + count) % count;
}

export function distanceBetween({ x, y }: Line, from: number, to: number): number {
  return Math.sqrt((x[to] - x[from]) ** 2 + (y[to] - y[from]) ** 2);
}

/** The distance along a loop to each point and, last, all the way round. */
export function arcLengths(loop: Line): Float64Array {
  const count = loop.x.length;
  const lengths = new Float64Array(count + 1);
  for (let index = 0; index < count; index++)
    lengths[index + 1] = lengths[index] + distanceBetween(loop, index, (index + 1) % count);
  return lengths;
}

export function loopLength(loop: Line): number {
  return arcLengths(loop)[loop.x.length];
}

/** Positive for a counter-clockwise loop. */
function signedArea({ x, y }: Line): number {
  let twice = 0;
  for (let index = 1; index + 1 < x.length; index++)
    twice += (x[index] - x[0]) * (y[index + 1] - y[0]) - (x[index + 1] - x[0]) * (y[index] - y[0]);
  return twice / 2;
}

/** The direction of a loop at one of its points. */
export function headingAt({ x, y }: Line, index: number): number {
  const before = around(index - 1, x.length);
  const after = around(index + 1, x.length);
  return Math.atan2(y[after] - y[before], x[after] - x[before]);
}

/** How far (0 to 1) along the segment that starts at `index` the point nearest to (px, py) lies. */
export function footOnSegment({ x, y }: Line, index: number, px: number, py: number): number {
  const next = index + 1 === x.length ? 0 : index + 1;
  const dx = x[next] - x[index];
  const dy = y[next] - y[index];
  return clamp(((px - x[index]) * dx + (py - y[index]) * dy) / (dx * dx + dy * dy) || 0, 0, 1);
}

export function distanceToSegment(loop: Line, index: number, px: number, py: number): number {
  const { x, y } = loop;
  const next = index + 1 === x.length ? 0 : index + 1;
  const foot = footOnSegment(loop, index, px, py);
  const dx = x[index] + foot * (x[next] - x[index]) - px;
  const dy = y[index] + foot * (y[next] - y[index]) - py;
  return Math.sqrt(dx * dx + dy * dy);
}

/** The index of the line's point that is nearest to (px, py). */
export function nearestPoint({ x, y }: Line, px: number, py: number): number {
  let [nearest, least] = [0, Infinity];
  for (let index = 0; index < x.length; index++) {
    const squared = (x[index] - px) ** 2 + (y[index] - py) ** 2;
    if (squared < least) [nearest, least] = [index, squared];
  }
  return nearest;
}

/** A loop's value at a fractional index, from 0 to its count. */
export function valueAt(values: Float64Array, position: number): number {
  const below = Math.floor(position);
  const from = values[below % values.length];
  return from + (position - below) * (values[(below + 1) % values.length] - from);
}

/** Moves along a loop for as long as a segment within `reach` is nearer. `least` is the squared distance. */
export function nearestFoot(
  line: Line,
  x: number,
  y: number,
  first: number,
  reach: number,
): { segment: number; position: number; least: number } {
  const count = line.x.length;
  let [segment, position, least] = [first, 0, Infinity];
  for (let middle = -1; middle !== segment; ) {
    middle = segment;
    let index = around(middle - reach, count) | 0;
    for (let step = -reach; step <= reach; step++) {
      const next = index + 1 === count ? 0 : index + 1;
      const foot = index + footOnSegment(line, index, x, y);
      // As `valueAt` has it, without its divisions.
      const share = foot - index;
      const dx = (share === 1 ? line.x[next] : line.x[index] + share * (line.x[next] - line.x[index])) - x;
      const dy = (share === 1 ? line.y[next] : line.y[index] + share * (line.y[next] - line.y[index])) - y;
      if (dx * dx + dy * dy < least) {
        segment = index;
        position = foot;
        least = dx * dx + dy * dy;
      }
      index = next;
    }
  }
  return { segment, position, least };
}

/** The fractional indices that divide a loop evenly, about `spacingM` apart. */
export function evenPositions(loop: Line, spacingM: number): Float64Array {
  const lengths = arcLengths(loop);
  const totalM = lengths[loop.x.length];
  const count = Math.max(8, Math.round(totalM / spacingM));
  let index = 0;
  return Float64Array.from({ length: count }, (_, step) => {
    const alongM = (step * totalM) / count;
    while (lengths[index + 1] <= alongM) index++;
    return index + (alongM - lengths[index]) / (lengths[index + 1] - lengths[index]);
  });
}

export function valuesAt(values: Float64Array, positions: ArrayLike<number>): Float64Array {
  return Float64Array.from(positions, (position) => valueAt(values, position));
}

export function pointsAt({ x, y }: Line, positions: ArrayLike<number>): Line {
  return { x: valuesAt(x, positions), y: valuesAt(y, positions) };
}

export function resample(loop: Line, spacingM: number): Line {
  return pointsAt(loop, evenPositions(loop, spacingM));
}

/** The same loop from another first point; `direction` −1 runs it backwards. */
export function restart({ x, y }: Line, first: number, direction: 1 | -1 = 1): Line {
  const from = (values: Float64Array): Float64Array =>
    values.map((_, index) => values[around(first + direction * index, values.length)]);
  return { x: from(x), y: from(y) };
}

export function counterClockwise(loop: Line): Line {
  return signedArea(loop) < 0 ? restart(loop, 0, -1) : loop;
}

/** A Gaussian blur of a loop's values, with `sigma` in points. */
export function blur(values: Float64Array, sigma: number): Float64Array {
  const reach = Math.ceil(3 * sigma);
  const kernel = Float64Array.from({ length: 2 * reach + 1 }, (_, tap) =>
    Math.exp(-0.5 * ((tap - reach) / sigma) ** 2),
  );
  const total = kernel.reduce((sum, weight) => sum + weight);
  return values.map((own, index) => {
    let sum = 0;
    for (let tap = 0; tap < kernel.length; tap++)
      sum += kernel[tap] * (values[around(index + tap - reach, values.length)] - own);
    return own + sum / total;
  });
}

/** Smooths an evenly spaced loop. A blur alone would cut the corners, so what it took is blurred and put back. */
export function smooth({ x, y }: Line, sigma: number): Line {
  const twice = (values: Float64Array): Float64Array => {
    const once = blur(values, sigma);
    const again = blur(once, sigma);
    return once.map((value, index) => 2 * value - again[index]);
  };
  return { x: twice(x), y: twice(y) };
}
