import { type Point, thinned } from "./points.js";
import type { WallMap } from "./wall-map.js";

export const HEADINGS = 120;
export const HEADING_STEP = (2 * Math.PI) / HEADINGS;
/** The cost of a point that is nowhere near a wall. */
const MISS = 16;
const POINTS = 48;
/** Points are scored in this many interleaved rounds, and a hopeless pose is left after any of them. */
const ROUNDS = 6;

/** How coarsely poses are tried, and how far the pose that is scored may be from those that it stands for. */
export interface Grain {
  readonly latticeM: number;
  readonly slackM: number;
  readonly slackRad: number;
}

/** A few of a scan's points as steps across the map's cells, at each heading: a quick, rough score of any pose. */
export class Stencil {
  /** The cost when every point misses. */
  readonly worst: number;
  readonly #map: WallMap;
  readonly #count: number;
  /** For each heading and point, its step in columns and then in rows. */
  readonly #steps: Int32Array;
  /** For each point, its cost at each distance from a face. Far points are allowed more, as headings are coarse. */
  readonly #costs: Uint8Array;

  constructor(map: WallMap, all: readonly Point[], { latticeM, slackM, slackRad }: Grain) {
    const { cellM } = map.picture;
    const some = thinned(all, POINTS);
    const points = Array.from({ length: ROUNDS }, (_, round) =>
      some.filter((_, at) => at % ROUNDS === round),
    ).flat();
    const count = points.length;
    [this.#map, this.#count, this.worst] = [map, count, MISS * count];
    this.#costs = new Uint8Array(256 * count).fill(MISS);
    for (const [at, { rangeM }] of points.entries()) {
      const missM = latticeM + cellM + (rangeM * HEADING_STEP) / 1.5;
      for (let cells = 0; cells < 256; cells++) {
        const share = Math.max(cells * cellM - slackM - rangeM * slackRad, 0) / missM;
        if (share >= 1) break;
        this.#costs[256 * at + cells] = MISS * share * share * share;
      }
    }
    this.#steps = new Int32Array(2 * HEADINGS * count);
    for (let heading = 0, at = 0; heading < HEADINGS; heading++) {
      const cos = Math.cos(heading * HEADING_STEP) / cellM;
      const sin = Math.sin(heading * HEADING_STEP) / cellM;
      for (const { x, y } of points) {
        this.#steps[at++] = Math.round(cos * x - sin * y);
        this.#steps[at++] = Math.round(sin * x + cos * y);
      }
    }
  }

  /** Above `limit` as soon as it is on course to end so. */
  costAt(column: number, row: number, heading: number, limit: number): number {
    const count = this.#count;
    const steps = this.#steps;
    const costs = this.#costs;
    const { cellsToFace, picture } = this.#map;
    const { columns, rows } = picture;
    const perRound = Math.ceil(count / ROUNDS);
    let cost = 0;
    for (let at = 0, step = 2 * heading * count; at < count; ) {
      for (const end = Math.min(at + perRound, count); at < end; at++) {
        const u = column + steps[step++];
        const v = row + steps[step++];
        const onMapU = u < 0 ? 0 : u < columns ? u : columns - 1;
        const onMapV = v < 0 ? 0 : v < rows ? v : rows - 1;
        const beyond = Math.abs(u - onMapU) + Math.abs(v - onMapV);
        const cells = cellsToFace[onMapV * columns + onMapU];
        cost += costs[256 * at + Math.min(Math.max(beyond, cells), 255)];
      }
      // Two misses are allowed for a round that is worse than the rest.
      if ((cost - 2 * MISS) * count > limit * at) return this.worst;
    }
    return cost;
  }
}
