// The first stage of a search: every place and heading on a lattice, scored by a few points.
import { clamp, median, wrapAngle } from "../base/math.js";
import { FREE, toCell } from "../track/geometry/picture.js";
import type { Pose } from "../track/track.js";
import { compose, type Point, thinned } from "./points.js";
import type { WallMap } from "./wall-map.js";

const LATTICE_M = 0.2;
const HEADINGS = 120;
const HEADING_STEP = (2 * Math.PI) / HEADINGS;
const POINTS = 48;
/** Points are scored in this many interleaved rounds, and a hopeless pose is left after any of them. */
const ROUNDS = 6;
/** The cost of a point that is nowhere near a wall. */
const MISS = 16;
/** A pose is kept while its cost is within this share of all misses from the best, and below the second share. */
const MARGIN = 0.25;
const WORST = 0.7;
/** Of poses this alike, the best stands for all. */
const ALIKE_M = 0.4;
const ALIKE_RAD = 0.2;
const MOST_KEPT = 20_000;

/** Where to look: within a distance of a pose, and an angle of its heading. */
export interface Region {
  readonly pose: Pose;
  readonly radiusM: number;
  readonly turnRad: number;
}

export function isWithin({ x, y, yaw }: Pose, { pose, radiusM, turnRad }: Region): boolean {
  return Math.hypot(x - pose.x, y - pose.y) <= radiusM && Math.abs(wrapAngle(yaw - pose.yaw)) <= turnRad;
}

interface Scored {
  readonly column: number;
  readonly row: number;
  readonly heading: number;
  readonly cost: number;
}

/** A scan's points as steps across the map's cells, at each heading. */
class Stencil {
  readonly count: number;
  readonly #columns: Int32Array;
  readonly #rows: Int32Array;
  /** For each point, its cost at each distance from a face. Far points are allowed more, as headings are coarse. */
  readonly #costs: Uint8Array;

  constructor(
    private readonly map: WallMap,
    all: readonly Point[],
  ) {
    const { cellM } = map.picture;
    const some = thinned(all, POINTS);
    const points = Array.from({ length: ROUNDS }, (_, round) =>
      some.filter((_, at) => at % ROUNDS === round),
    ).flat();
    this.count = points.length;
    this.#columns = new Int32Array(HEADINGS * this.count);
    this.#rows = new Int32Array(HEADINGS * this.count);
    this.#costs = new Uint8Array(256 * this.count).fill(MISS);
    for (const [at, { x, y, rangeM }] of points.entries()) {
      const missCells = (LATTICE_M + cellM + (rangeM * HEADING_STEP) / 1.5) / cellM;
      for (let cells = 0; cells < Math.min(missCells, 256); cells++)
        this.#costs[256 * at + cells] = MISS * (cells / missCells) ** 3;
      for (let heading = 0; heading < HEADINGS; heading++) {
        const [cos, sin] = [Math.cos(heading * HEADING_STEP), Math.sin(heading * HEADING_STEP)];
        this.#columns[heading * this.count + at] = Math.round((cos * x - sin * y) / cellM);
        this.#rows[heading * this.count + at] = Math.round((sin * x + cos * y) / cellM);
      }
    }
  }

  /** Infinite once it is on course to pass `limit`. */
  costAt(column: number, row: number, heading: number, limit: number): number {
    const { count } = this;
    const { cellsToFace, picture } = this.map;
    const { columns, rows } = picture;
    const perRound = Math.ceil(count / ROUNDS);
    let cost = 0;
    for (let at = 0; at < count; ) {
      for (const end = Math.min(at + perRound, count); at < end; at++) {
        const u = column + this.#columns[heading * count + at];
        const v = row + this.#rows[heading * count + at];
        const isOnMap = u >= 0 && u < columns && v >= 0 && v < rows;
        cost += isOnMap ? this.#costs[256 * at + cellsToFace[v * columns + u]] : MISS;
      }
      // Two misses are allowed for a round that is worse than the rest.
      if (cost > Math.min(limit, (limit * at) / count + 2 * MISS)) return Number.POSITIVE_INFINITY;
    }
    return cost;
  }
}

function lowestFirst(scored: Scored[]): Scored[] {
  return scored.sort((a, b) => a.cost - b.cost);
}

function scoreLattice(map: WallMap, points: readonly Point[], region: Region | undefined): Scored[] {
  const { columns, rows, cells, cellM } = map.picture;
  const stencil = new Stencil(map, points);
  const stride = Math.max(Math.floor(LATTICE_M / cellM + 0.01), 1);
  const centre = region ? toCell(map.picture, region.pose.x, region.pose.y) : { column: 0, row: 0 };
  const reach = (region?.radiusM ?? Number.POSITIVE_INFINITY) / cellM;
  const span = (middle: number, size: number): number[] =>
    [middle - reach, middle + reach].map((end) => Math.round(clamp(end, 0, size - 1)));
  const [[left, right], [bottom, top]] = [span(centre.column, columns), span(centre.row, rows)];
  // Half the points are nearer than this, and would all miss.
  const mostClearance = (median(points.map(({ x, y }) => Math.hypot(x, y))) + 2 * LATTICE_M) / cellM;
  const costs = new Float64Array(HEADINGS);
  let limit = WORST * MISS * stencil.count;
  let scored: Scored[] = [];
  for (let row = bottom; row <= top; row += stride) {
    for (let column = left; column <= right; column += stride) {
      const cell = row * columns + column;
      if (cells[cell] !== FREE || map.cellsToFace[cell] > mostClearance) continue;
      for (let heading = 0; heading < HEADINGS; heading++)
        costs[heading] = stencil.costAt(column, row, heading, limit);
      for (let heading = 0; heading < HEADINGS; heading++) {
        const cost = costs[heading];
        if (cost > limit || cost >= costs[(heading + 1) % HEADINGS]) continue;
        if (cost > costs[(heading + HEADINGS - 1) % HEADINGS]) continue;
        scored.push({ column, row, heading, cost });
        limit = Math.min(limit, cost + MARGIN * MISS * stencil.count);
      }
      if (scored.length < 2 * MOST_KEPT) continue;
      scored = lowestFirst(scored).slice(0, MOST_KEPT);
      limit = Math.min(limit, scored[MOST_KEPT - 1].cost);
    }
  }
  return lowestFirst(scored.filter(({ cost }) => cost <= limit));
}

/** Up to `most` different poses from which the points lie near walls, best first. */
export function roughPoses(map: WallMap, points: readonly Point[], most: number, region?: Region): Pose[] {
  const { picture } = map;
  const poses = new Map<string, Pose>();
  for (const { column, row, heading } of scoreLattice(map, points, region)) {
    const [x, y, yaw] = [(column + 0.5) * picture.cellM, (row + 0.5) * picture.cellM, heading * HEADING_STEP];
    const key = `${Math.floor(x / ALIKE_M)},${Math.floor(y / ALIKE_M)},${Math.round(yaw / ALIKE_RAD)}`;
    const pose = compose(picture, { x, y, yaw });
    if (poses.has(key) || (region && !isWithin(pose, region))) continue;
    if (poses.set(key, pose).size === most) break;
  }
  return [...poses.values()];
}
