import type { NativeMap } from "../addon.js";
import { InputError } from "../base/errors.js";
import type { Grid } from "../base/grid.js";
import { lowestAt } from "../base/math.js";
import { centredMap, placeMap } from "../control/problem.js";
import type { Pose, Track } from "../track/track.js";
import { halfWidthOf } from "./line-maps.js";

/** Fills the place of a map that no cost reads. */
export const NO_MAP = centredMap(2, 2, () => 0);

/** The cheapest cell of the middle row. Unlike the start, every map has one, and it is quick to find. */
function poseOnTrack({ columns, rows, values, xMin, xMax, yMin, yMax }: Grid): Pose {
  const row = rows >> 1;
  const column = lowestAt(values.subarray(row * columns, (row + 1) * columns));
  return {
    x: xMin + ((column + 0.5) * (xMax - xMin)) / columns,
    y: yMin + ((row + 0.5) * (yMax - yMin)) / rows,
    yaw: Math.PI / 2,
  };
}

/** A grid as rollouts read it, with the grid that it came from. */
export type PlacedMap = NativeMap & { readonly grid: Grid };

/** A track as rollouts see it: measured from its own middle, so that UTM coordinates fit in float32. */
export class PlacedTrack {
  static readonly #known = new WeakMap<Track, PlacedTrack>();

  readonly offset: { readonly x: number; readonly y: number };
  /** Somewhere on the track, roughly along it. */
  readonly typicalPose: Pose;
  readonly costMap: NativeMap;
  readonly #maps = new WeakMap<object, PlacedMap[]>();
  #halfWidthM: number | null | undefined;

  /** The same one each time, so that maps are made once and a solver keeps them across changes. */
  static of(track: Track): PlacedTrack {
    const placed = PlacedTrack.#known.get(track) ?? new PlacedTrack(track);
    PlacedTrack.#known.set(track, placed);
    return placed;
  }

  private constructor(readonly track: Track) {
    const { map } = track;
    this.offset = { x: (map.xMin + map.xMax) / 2, y: (map.yMin + map.yMax) / 2 };
    this.typicalPose = poseOnTrack(map);
    this.costMap = placeMap(map, this.offset.x, this.offset.y);
  }

  /** Null for a map with no loop, which has no width and no progress. */
  get halfWidthM(): number | null {
    if (this.#halfWidthM !== undefined) return this.#halfWidthM;
    try {
      this.#halfWidthM = halfWidthOf(this.track);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      this.#halfWidthM = null;
    }
    return this.#halfWidthM;
  }

  /** The grids are made once for each `key`, and last as long as it does. */
  mapsOf(key: object, make: () => Grid[], marks?: Pick<NativeMap, "keepsEstimates">): PlacedMap[] {
    const { x, y } = this.offset;
    const maps = this.#maps.get(key) ?? make().map((grid) => ({ ...placeMap(grid, x, y), grid, ...marks }));
    this.#maps.set(key, maps);
    return maps;
  }
}
