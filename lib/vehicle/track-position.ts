// Where the car is along and across the track, as maps for a user's costs.
import { type Grid, sampleGrid } from "../base/grid.js";
import { clamp } from "../base/math.js";
import { arcLengths, footOnSegment, type Line, valueAt } from "../track/geometry/line.js";
import type { Track } from "../track/track.js";
import { coarseGrid, halfWidthOf } from "./line-maps.js";
import type { PlacedMap, PlacedTrack } from "./placed-track.js";

/** As `track.project` gives them, whichever way the car drives. */
export interface TrackPosition {
  /** Along the centre line, counter-clockwise from the start: from 0 up to, but below, `lengthM`. */
  readonly progressM: number;
  /** From the centre line: positive towards the infield, which is to the left when driving counter-clockwise. */
  readonly offsetM: number;
  /** Of one lap. */
  readonly lengthM: number;
}

/** In the order of native/core/car/extra_costs.hpp. */
export const POSITION_NAMES = ["progressM", "offsetM", "lengthM"] as const;

function centres(low: number, high: number, count: number): Float64Array {
  return Float64Array.from({ length: count }, (_, at) => low + ((at + 0.5) * (high - low)) / count);
}

/**
 * For each cell, the line's nearest point. In a sweep each way, a cell tries the points of the neighbours
 * that were just swept, and then slides along the line for as long as that comes nearer.
 */
function nearestPoints({ x, y }: Line, xs: Float64Array, ys: Float64Array): Int32Array {
  const [columns, count] = [xs.length, x.length];
  const nearest = new Int32Array(columns * ys.length);
  const cellAt = (value: number, among: Float64Array): number =>
    clamp(Math.round((value - among[0]) / (among[1] - among[0])), 0, among.length - 1);
  for (let point = 0; point < count; point++)
    nearest[cellAt(y[point], ys) * columns + cellAt(x[point], xs)] = point;
  const squared = (point: number, cell: number): number =>
    (x[point] - xs[cell % columns]) ** 2 + (y[point] - ys[Math.floor(cell / columns)]) ** 2;
  for (const way of [1, -1]) {
    const swept = [1, columns - 1, columns, columns + 1].map((back) => way * back);
    for (let cell = way > 0 ? 0 : nearest.length - 1; cell >= 0 && cell < nearest.length; cell += way) {
      let least = squared(nearest[cell], cell);
      const tryPoint = (point: number): boolean => {
        const apart = squared(point, cell);
        if (apart >= least) return false;
        least = apart;
        nearest[cell] = point;
        return true;
      };
      for (const back of swept) tryPoint(nearest[cell - back] ?? 0);
      while (tryPoint((nearest[cell] + 1) % count) || tryPoint((nearest[cell] + count - 1) % count));
    }
  }
  return nearest;
}

/** Progress is the cosine and sine of an angle that turns once a lap, so it has no jump at the start line. */
function positionGrids(track: Track): [cosine: Grid, sine: Grid, offset: Grid] {
  const line = track.centreLine;
  const count = line.x.length;
  const lengths = arcLengths(line);
  const halfWidthM = halfWidthOf(track);
  const [cosine, sine, offset] = [0, 0, 0].map((fill) => coarseGrid(track.map, halfWidthM, fill));
  const xs = centres(offset.xMin, offset.xMax, offset.columns);
  const ys = centres(offset.yMin, offset.yMax, offset.rows);
  nearestPoints(line, xs, ys).forEach((point, cell) => {
    const [x, y] = [xs[cell % xs.length], ys[Math.floor(cell / xs.length)]];
    const [before, after] = [(point + count - 1) % count, (point + 1) % count];
    // Adding the projections onto the two segments that meet at the point keeps progress continuous in a bend.
    const shift = footOnSegment(line, before, x, y) - 1 + footOnSegment(line, point, x, y);
    const foot = (point + shift + count) % count;
    const [dx, dy] = [x - valueAt(line.x, foot), y - valueAt(line.y, foot)];
    const left = (line.x[after] - line.x[before]) * dy - (line.y[after] - line.y[before]) * dx;
    const angleRad = 2 * Math.PI * (valueAt(lengths, foot) / lengths[count] - 0.5);
    cosine.values[cell] = Math.cos(angleRad);
    sine.values[cell] = Math.sin(angleRad);
    offset.values[cell] = Math.sign(left) * Math.sqrt(dx * dx + dy * dy);
  });
  return [cosine, sine, offset];
}

/** The maps for one of `POSITION_NAMES`. They are made once for a track, which must have a loop. */
export function positionMaps(placed: PlacedTrack, name: string): PlacedMap[] {
  if (name === "lengthM") return [];
  const [cosine, sine, offset] = placed.mapsOf(positionGrids, () => positionGrids(placed.track));
  return name === "offsetM" ? [offset] : [cosine, sine];
}

/** What the rollouts read at a point. Nothing is made for a part that is never asked for. */
export function positionAt(placed: PlacedTrack, x: number, y: number): TrackPosition {
  const read = (name: string): number[] =>
    positionMaps(placed, name).map(({ grid }) => sampleGrid(grid, x, y));
  return {
    get progressM() {
      const [cosine, sine] = read("progressM");
      return (Math.atan2(sine, cosine) / (2 * Math.PI) + 0.5) * this.lengthM;
    },
    get offsetM() {
      return read("offsetM")[0];
    },
    get lengthM() {
      return placed.track.lengthM;
    },
  };
}
