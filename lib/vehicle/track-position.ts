// Where the car is along and across the track, as maps for a user's costs.

import type { NativeMap } from "../addon.js";
import { type Grid, sampleGrid } from "../base/grid.js";
import { placeMap } from "../control/problem.js";
import { arcLengths, footOnSegment, type Line, valueAt } from "../track/geometry/line.js";
import { coarseGrid, halfWidthOf } from "./line-maps.js";
import type { PlacedTrack } from "./placed-track.js";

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

/** Progress is an angle that runs from −π to π over a lap, so that it can be interpolated across the start line. */
type MapName = "cosine" | "sine" | "offset";
type PositionMaps = Readonly<Record<MapName, NativeMap & { readonly grid: Grid }>>;

function centres(low: number, high: number, count: number): Float64Array {
  return Float64Array.from({ length: count }, (_, at) => low + ((at + 0.5) * (high - low)) / count);
}

/** For each cell, the line's nearest point. Two sweeps hand it from cell to cell, starting from the line. */
function nearestPoints({ x, y }: Line, xs: Float64Array, ys: Float64Array): Int32Array {
  const [columns, count] = [xs.length, x.length];
  const nearest = new Int32Array(columns * ys.length);
  const cellAt = (value: number, among: Float64Array): number =>
    Math.max(0, Math.min(among.length - 1, Math.round((value - among[0]) / (among[1] - among[0]))));
  for (let point = 0; point < count; point++)
    nearest[cellAt(y[point], ys) * columns + cellAt(x[point], xs)] = point;
  const squared = (point: number, cell: number): number =>
    (x[point] - xs[cell % columns]) ** 2 + (y[point] - ys[Math.floor(cell / columns)]) ** 2;
  for (const way of [1, -1]) {
    const swept = [1, columns - 1, columns, columns + 1].map((back) => way * back);
    for (let cell = way > 0 ? 0 : nearest.length - 1; cell >= 0 && cell < nearest.length; cell += way) {
      let least = squared(nearest[cell], cell);
      const takes = (point: number): boolean => {
        const apart = squared(point, cell);
        if (apart >= least) return false;
        least = apart;
        nearest[cell] = point;
        return true;
      };
      for (const back of swept) takes(nearest[cell - back] ?? 0);
      while (takes((nearest[cell] + 1) % count) || takes((nearest[cell] + count - 1) % count));
    }
  }
  return nearest;
}

function makeMaps({ track, offset: middle }: PlacedTrack): PositionMaps {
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
    // Outside a bend both segments end at the point. Inside, the two feet together keep progress continuous.
    const shift = footOnSegment(line, before, x, y) - 1 + footOnSegment(line, point, x, y);
    const foot = (point + shift + count) % count;
    const [dx, dy] = [x - valueAt(line.x, foot), y - valueAt(line.y, foot)];
    const left = (line.x[after] - line.x[before]) * dy - (line.y[after] - line.y[before]) * dx;
    const angleRad = 2 * Math.PI * (valueAt(lengths, foot) / lengths[count] - 0.5);
    cosine.values[cell] = Math.cos(angleRad);
    sine.values[cell] = Math.sin(angleRad);
    offset.values[cell] = Math.sign(left) * Math.sqrt(dx * dx + dy * dy);
  });
  const place = (grid: Grid): PositionMaps[MapName] => ({ ...placeMap(grid, middle.x, middle.y), grid });
  return { cosine: place(cosine), sine: place(sine), offset: place(offset) };
}

const known = new WeakMap<PlacedTrack, PositionMaps>();

/** Made once for a track. It throws if the track has no loop. */
export function positionMaps(placed: PlacedTrack): PositionMaps {
  const maps = known.get(placed) ?? makeMaps(placed);
  known.set(placed, maps);
  return maps;
}

/** What the rollouts read at a point. Nothing is made for a part that is never asked for. */
export function positionAt(placed: PlacedTrack, x: number, y: number): TrackPosition {
  const { track } = placed;
  const read = (name: MapName): number => sampleGrid(positionMaps(placed)[name].grid, x, y);
  return {
    get progressM() {
      return (Math.atan2(read("sine"), read("cosine")) / (2 * Math.PI) + 0.5) * track.lengthM;
    },
    get offsetM() {
      return read("offset");
    },
    get lengthM() {
      return track.lengthM;
    },
  };
}
