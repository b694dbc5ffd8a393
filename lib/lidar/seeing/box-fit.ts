// From the one or two faces of a box that a lidar sees to the box.
import { clamp } from "../../base/math.js";
import type { Box } from "../../track/geometry/box.js";
import { thinned } from "../points.js";
import type { Return } from "./blobs.js";

type Place = Pick<Return, "x" | "y">;

const MOST_POINTS = 24;
const TRIALS = 7;
/** A return's usual distance from its face. It weighs the returns against the expected heading. */
const SCATTER_M = 0.015;
/** Returns within this of an end lie on its face, if they span enough across it. */
const FACE = { depthM: 0.05, spanM: 0.08 };
/** A side shows its whole length only to a beam that meets it at over this sine. */
const LEAST_SLANT = 0.3;

/** The returns' distances from the scanner along a heading. */
function along(returns: readonly Place[], scanner: Place, yaw: number): number[] {
  const [cos, sin] = [Math.cos(yaw), Math.sin(yaw)];
  return returns.map(({ x, y }) => cos * (x - scanner.x) + sin * (y - scanner.y));
}

/** Each return's distance from the near end on one axis. With the scanner between the ends, neither can be seen. */
function depthsOf(values: readonly number[]): number[] {
  const [low, high] = [Math.min(...values), Math.max(...values)];
  return values.map((value) => (low > 0 ? value - low : high < 0 ? high - value : 1));
}

/** The heading within `doubtRad` of the expected one at which the returns lie best on a box's near faces. */
export function headingOf(
  all: readonly Return[],
  scanner: Place,
  expectedRad: number,
  doubtRad: number,
): number {
  if (all.length < 4) return expectedRad;
  const returns = thinned(all, MOST_POINTS);
  const misfit = (yaw: number): number => {
    const [ends, sides] = [yaw, yaw + Math.PI / 2].map((axis) => depthsOf(along(returns, scanner, axis)));
    const squares = ends.reduce((sum, depthM, at) => sum + Math.min(depthM, sides[at]) ** 2, 0);
    return squares / (2 * SCATTER_M) ** 2 + ((2 * (yaw - expectedRad)) / doubtRad) ** 2;
  };
  let [best, least] = [expectedRad, Infinity];
  for (const stepRad of [(2 * doubtRad) / TRIALS, (2 * doubtRad) / TRIALS / 4]) {
    const middle = best;
    for (let trial = -(TRIALS - 1) / 2; trial < TRIALS / 2; trial++) {
      const value = misfit(middle + trial * stepRad);
      if (value < least) [best, least] = [middle + trial * stepRad, value];
    }
  }
  return best;
}

/** What the returns show along one of a box's axes. */
export interface Extent {
  readonly seenM: number;
  /** The most that its size can be, since the beams on either side went past. */
  readonly mostM: number;
  /** Both ends are in sight, so that is its whole size. */
  readonly isWhole: boolean;
  /** The middle of a box of some size, from the scanner. Where the returns leave it open, it is `expectedM`. */
  middleM(sizeM: number, expectedM: number): number;
}

export function extentOf(returns: readonly Return[], scanner: Place, yaw: number, spacingM: number): Extent {
  const [values, across] = [yaw, yaw + Math.PI / 2].map((axis) => along(returns, scanner, axis));
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const slant = Math.abs(across[across.length >> 1]) / Math.hypot(values[0], across[0]);
  const endAt = (endM: number, facesScanner: boolean): { atM: number; isFace: boolean } | undefined => {
    const near = [...values.keys()].filter((at) => Math.abs(values[at] - endM) < FACE.depthM);
    const spread = near.map((at) => across[at]);
    if (facesScanner && Math.max(...spread) - Math.min(...spread) > FACE.spanM)
      return { atM: near.reduce((sum, at) => sum + values[at], 0) / near.length, isFace: true };
    const isCut = near.some((at) => returns[at].isCut);
    return isCut || (!facesScanner && slant < LEAST_SLANT) ? undefined : { atM: endM, isFace: false };
  };
  const [first, last] = [endAt(low, low > 0), endAt(high, high < 0)];
  const isBounded = first !== undefined && last !== undefined && slant > LEAST_SLANT;
  const isWhole = isBounded && high - low > 2 * spacingM;
  return {
    seenM: (last?.atM ?? high) - (first?.atM ?? low) + (isWhole ? spacingM : 0),
    mostM: isBounded ? high - low + (2 * spacingM) / slant : Infinity,
    isWhole,
    middleM(sizeM, expectedM) {
      if (first && (first.isFace || !last)) return first.atM + sizeM / 2;
      if (last && (last.isFace || !first)) return last.atM - sizeM / 2;
      const ends = [high - sizeM / 2, low + sizeM / 2];
      if (first && (isWhole || ends[0] > ends[1] - 2 * spacingM)) return (low + high) / 2;
      return clamp(expectedM, Math.min(...ends), Math.max(...ends));
    },
  };
}

/** Where the middle of a box like `expected` is, by the extents along its length and its width. */
export function middleOf([length, width]: readonly Extent[], scanner: Place, expected: Box): Place {
  const [cos, sin] = [Math.cos(expected.yaw), Math.sin(expected.yaw)];
  const [dx, dy] = [expected.x - scanner.x, expected.y - scanner.y];
  const aheadM = length.middleM(expected.lengthM, cos * dx + sin * dy);
  const leftM = width.middleM(expected.widthM, cos * dy - sin * dx);
  return { x: scanner.x + cos * aheadM - sin * leftM, y: scanner.y + sin * aheadM + cos * leftM };
}
