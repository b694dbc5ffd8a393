import type { NativeMap } from "../addon.js";
import { InputError } from "../base/errors.js";
import type { Grid } from "../base/grid.js";
import { placeMap } from "../control/problem.js";
import type { Pose, Track } from "../track/track.js";
import { NO_MAP } from "./car-block.js";
import { halfWidthOf, progressMaps, raceLineMaps } from "./line-maps.js";
import type { ResolvedCarSettings } from "./presets.js";

type RaceLine = NonNullable<ResolvedCarSettings["raceLine"]>;

/** Looks along the middle row only: a map with no loop has no start, and this must be quick between two steps. */
function cheapPose({ columns, rows, values, xMin, xMax, yMin, yMax }: Grid): Pose {
  const row = rows >> 1;
  const costs = values.subarray(row * columns, (row + 1) * columns);
  const column = costs.reduce((best, cost, index) => (cost < costs[best] ? index : best), 0);
  return {
    x: xMin + ((column + 0.5) * (xMax - xMin)) / columns,
    y: yMin + ((row + 0.5) * (yMax - yMin)) / rows,
    yaw: Math.PI / 2,
  };
}

/** A track as rollouts see it: measured from its own middle, so that UTM coordinates fit in float32. */
export class PlacedTrack {
  static readonly #known = new WeakMap<Track, PlacedTrack>();

  readonly offset: { readonly x: number; readonly y: number };
  /** Somewhere on the track, roughly along it. */
  readonly typicalPose: Pose;
  readonly #costMap: NativeMap;
  readonly #lineMaps = new WeakMap<RaceLine, readonly NativeMap[]>();
  #progressMaps: readonly NativeMap[] | undefined;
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
    this.typicalPose = cheapPose(map);
    this.#costMap = this.#place(map);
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

  /** In the kernels' order. */
  maps({ weights, raceLine }: ResolvedCarSettings): NativeMap[] {
    const none = [NO_MAP, NO_MAP];
    return [
      this.#costMap,
      ...(weights.progress > 0 ? this.#progress() : none),
      ...(raceLine ? this.#line(raceLine) : none),
    ];
  }

  #place(grid: Grid): NativeMap {
    return placeMap(grid, this.offset.x, this.offset.y);
  }

  #progress(): readonly NativeMap[] {
    const { halfWidthM } = this;
    this.#progressMaps ??= halfWidthM
      ? progressMaps(this.track, halfWidthM).map((grid) => this.#place(grid))
      : [NO_MAP, NO_MAP];
    return this.#progressMaps;
  }

  #line(line: RaceLine): readonly NativeMap[] {
    const known = this.#lineMaps.get(line);
    if (known) return known;
    const offTrack =
      line.x.filter((x, index) => !(this.track.costAt(x, line.y[index]) <= 1.2)).length / line.x.length;
    if (offTrack > 0.05) {
      throw new InputError(
        `raceLine: ${Math.round(100 * offTrack)}% of its points are off the track ${this.track.name}. ` +
          "Check that it is this track's line, in the same frame and units.",
      );
    }
    const maps = raceLineMaps(this.track, this.halfWidthM ?? 1, line).map((grid) => this.#place(grid));
    this.#lineMaps.set(line, maps);
    return maps;
  }
}
