// The first stage of a search: branch and bound over a lattice of places and headings.

import { clamp, median, wrapAngle } from "../base/math.js";
import { FREE, toCell } from "../track/geometry/picture.js";
import { compose } from "../track/geometry/pose.js";
import type { Pose } from "../track/track.js";
import type { Point } from "./points.js";
import { HEADING_STEP, HEADINGS, Stencil } from "./stencil.js";
import type { WallMap } from "./wall-map.js";

const LATTICE_M = 0.2;
/** A block of 3 × 3 places and 3 headings is scored as one, leniently, and opened only if that score is good enough. */
const NEIGHBOURS = [-1, 0, 1];
const BLOCK = NEIGHBOURS.length;
/** No pose is kept whose cost is over this share of the worst. */
const HOPELESS = 0.7;
/** Of poses this alike, the best stands for all. */
const ALIKE_M = 0.4;
const ALIKE_RAD = 0.2;
/** Poses are gathered up to this many times the number wanted. */
const SURPLUS = 12;

/** Where to look: within a distance of a pose, and an angle of its heading. */
export interface Region {
  readonly pose: Pose;
  readonly radiusM: number;
  readonly turnRad: number;
}

export function isWithin({ x, y, yaw }: Pose, { pose, radiusM, turnRad }: Region): boolean {
  return Math.hypot(x - pose.x, y - pose.y) <= radiusM && Math.abs(wrapAngle(yaw - pose.yaw)) <= turnRad;
}

/** How much to keep: at most so many poses, and none whose cost is further above the best than a share of the worst. */
export interface Breadth {
  readonly most: number;
  readonly margin: number;
}

interface Scored {
  readonly cell: number;
  readonly heading: number;
  readonly cost: number;
}

/** The free cells of the lattice in each block, and the block's middle one, which need not be free. */
function blocksOf(
  map: WallMap,
  points: readonly Point[],
  stride: number,
  region: Region | undefined,
): { middle: number; places: number[] }[] {
  const { columns, rows, cells, cellM } = map.picture;
  const centre = region ? toCell(map.picture, region.pose.x, region.pose.y) : { column: 0, row: 0 };
  const reach = (region?.radiusM ?? Number.POSITIVE_INFINITY) / cellM + 2 * stride;
  const span = (middle: number, size: number): number[] =>
    [middle - reach, middle + reach].map((end) => Math.round(clamp(end, stride, size - 1 - stride)));
  const [[left, right], [bottom, top]] = [span(centre.column, columns), span(centre.row, rows)];
  // Half the points are nearer than this, and would all miss.
  const mostClearance = (median(points.map(({ x, y }) => Math.hypot(x, y))) + 2 * LATTICE_M) / cellM;
  const offsets = NEIGHBOURS.flatMap((up) => NEIGHBOURS.map((across) => (up * columns + across) * stride));
  const blocks = [];
  for (let row = bottom; row <= top + stride; row += BLOCK * stride) {
    for (let column = left; column <= right + stride; column += BLOCK * stride) {
      if (Math.hypot(column - centre.column, row - centre.row) > reach) continue;
      const middle = Math.min(row, top) * columns + Math.min(column, right);
      const places = offsets
        .map((offset) => middle + offset)
        .filter((cell) => cells[cell] === FREE && map.cellsToFace[cell] <= mostClearance);
      if (places.length > 0) blocks.push({ middle, places });
    }
  }
  return blocks;
}

function lowestFirst(scored: Scored[]): Scored[] {
  return scored.sort((a, b) => a.cost - b.cost);
}

function scoreLattice(
  map: WallMap,
  points: readonly Point[],
  { most, margin }: Breadth,
  region: Region | undefined,
): Scored[] {
  const { columns, cellM } = map.picture;
  const stride = Math.max(Math.floor(LATTICE_M / cellM + 0.01), 1);
  const exact = new Stencil(map, points, { latticeM: LATTICE_M, slackM: 0, slackRad: 0 });
  const lenient = new Stencil(map, points, {
    latticeM: LATTICE_M,
    slackM: Math.SQRT2 * stride * cellM,
    slackRad: HEADING_STEP,
  });
  const blocks = blocksOf(map, points, stride, region);
  let limit = HOPELESS * exact.worst;

  // A bucket for each cost sorts the blocks as they are scored.
  const byCost: number[][] = Array.from({ length: Math.floor(limit) + 1 }, () => []);
  for (const [index, { middle }] of blocks.entries()) {
    const column = middle % columns;
    const row = (middle - column) / columns;
    for (let heading = 1; heading < HEADINGS; heading += BLOCK) {
      const cost = lenient.costAt(column, row, heading, limit);
      if (cost <= limit) byCost[cost].push(index * HEADINGS + heading);
    }
  }

  let scored: Scored[] = [];
  for (let bound = 0; bound <= limit; bound++) {
    for (const key of byCost[bound]) {
      const middleHeading = key % HEADINGS;
      for (const cell of blocks[(key - middleHeading) / HEADINGS].places) {
        const column = cell % columns;
        for (let heading = middleHeading - 1; heading <= middleHeading + 1; heading++) {
          const cost = exact.costAt(column, (cell - column) / columns, heading, limit);
          if (cost > limit) continue;
          scored.push({ cell, heading, cost });
          limit = Math.min(limit, cost + margin * exact.worst);
        }
      }
      if (scored.length < 2 * SURPLUS * most) continue;
      scored = lowestFirst(scored).slice(0, SURPLUS * most);
      limit = Math.min(limit, scored[scored.length - 1].cost);
    }
  }
  return lowestFirst(scored.filter(({ cost }) => cost <= limit));
}

/** Different poses from which the points lie near walls, best first. */
export function roughPoses(
  map: WallMap,
  points: readonly Point[],
  breadth: Breadth,
  region?: Region,
): Pose[] {
  const { picture } = map;
  const { columns, cellM } = picture;
  const poses = new Map<string, Pose>();
  for (const { cell, heading } of scoreLattice(map, points, breadth, region)) {
    const [x, y, yaw] = [
      ((cell % columns) + 0.5) * cellM,
      (Math.floor(cell / columns) + 0.5) * cellM,
      heading * HEADING_STEP,
    ];
    const key = `${Math.floor(x / ALIKE_M)},${Math.floor(y / ALIKE_M)},${Math.round(yaw / ALIKE_RAD)}`;
    const pose = compose(picture, { x, y, yaw });
    if (poses.has(key) || (region && !isWithin(pose, region))) continue;
    if (poses.set(key, pose).size === breadth.most) break;
  }
  return [...poses.values()];
}
