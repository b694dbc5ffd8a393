// How well a scan agrees with the map from one pose, and whether it agrees clearly better from another.
import { cellAt, FREE } from "../track/geometry/picture.js";
import type { Pose } from "../track/track.js";
import type { Surface } from "./match.js";
import type { Point } from "./points.js";
import type { WallMap } from "./wall-map.js";

/** A point lies on a wall within this much, and a share of its range. */
const ON_WALL_M = 0.1;
const NUDGED_M = 0.25;
const RANGE_SHARE = 0.003;
/** Its cost rises in two steps, at these multiples of the scatter: off the wall, and off any wall that has been nudged. */
const NEAR_STEP = 3;
const FAR_STEP = 8;
/** A scan that mostly leaves the map is judged as if this share had not. */
const LEAST_MAPPED = 0.4;
/** A beam may pass a corner by this many times the scatter. */
const THROUGH_SLACK = 5;
/** Something that is not on the map can stop a beam short, but nothing lets it through a wall. */
const THROUGH_COST = 2;
/** One pose beats another by this many standard errors, and by this ratio of the points on which they differ. */
const STANDARD_ERRORS = 2.5;
const RATIO = 2;

export interface Agreement {
  readonly pose: Pose;
  /** What the costs go by. Only those with the same scatter can be compared. */
  readonly surface: Surface;
  /** The share of the points that lie on a wall. */
  readonly fit: number;
  /** The share that lie near enough for a barrier to have been nudged there since the map was made. It leaves
   * out those that went through a gap in the walls to where the map says nothing. */
  readonly near: number;
  /** The share that lie behind one. */
  readonly through: number;
  /** For each point: 0 on a wall, rising to 1 well short of one, and more behind one. */
  readonly costs: readonly number[];
  /** Their mean. */
  readonly cost: number;
}

/** Whether a beam crossed a wall, and would have from a little to either side too: corners and cones do not count. */
function isThrough(
  map: WallMap,
  x: number,
  y: number,
  beamX: number,
  beamY: number,
  rangeM: number,
  slackM: number,
): boolean {
  const fromX = x - rangeM * beamX;
  const fromY = y - rangeM * beamY;
  const reachM = rangeM - 2 * slackM;
  return (
    map.cast(fromX, fromY, beamX, beamY, reachM) < reachM &&
    map.cast(fromX - slackM * beamY, fromY + slackM * beamX, beamX, beamY, reachM) < reachM &&
    map.cast(fromX + slackM * beamY, fromY - slackM * beamX, beamX, beamY, reachM) < reachM
  );
}

/** From 0 to 1, and a half where the two are equal. */
function step(squaredM: number, atM: number): number {
  const power = (squaredM / (atM * atM)) ** 2;
  return power / (1 + power);
}

export function agreementAt(map: WallMap, points: readonly Point[], pose: Pose, surface: Surface): Agreement {
  const cos = Math.cos(pose.yaw);
  const sin = Math.sin(pose.yaw);
  const { scatterM, depthM } = surface;
  const costs: number[] = [];
  let [onWall, near, through, unmapped, total] = [0, 0, 0, 0, 0];
  for (const point of points) {
    const x = pose.x + cos * point.x - sin * point.y;
    const y = pose.y + sin * point.x + cos * point.y;
    const beamX = cos * point.beamX - sin * point.beamY;
    const beamY = sin * point.beamX + cos * point.beamY;
    const aimM = RANGE_SHARE * point.rangeM;
    let cost = THROUGH_COST;
    if (
      isThrough(map, x, y, beamX, beamY, point.rangeM, Math.max(ON_WALL_M, THROUGH_SLACK * scatterM) + aimM)
    )
      through++;
    else {
      const face = map.faceHit(x, y, beamX, beamY);
      const squaredM = (map.gap(face, x, y) + depthM) ** 2 + map.pastEnd(face, x, y) ** 2;
      cost = (step(squaredM, NEAR_STEP * scatterM + aimM) + step(squaredM, FAR_STEP * scatterM + aimM)) / 2;
      if (squaredM < (ON_WALL_M + aimM) ** 2) onWall++;
      if (squaredM < (NUDGED_M + aimM) ** 2) near++;
      else if (map.picture.cells[cellAt(map.picture, x, y)] !== FREE) unmapped++;
    }
    costs.push(cost);
    total += cost;
  }
  const count = Math.max(points.length, 1);
  return {
    pose,
    surface,
    fit: onWall / count,
    near: near / Math.max(count - unmapped, count * LEAST_MAPPED),
    through: through / count,
    costs,
    cost: total / count,
  };
}

/** The costs of the points that one pose explains and another does not, the reverse, and of those that neither does. */
export interface Tally {
  readonly won: number;
  readonly lost: number;
  readonly neither: number;
}

export const NO_TALLY: Tally = { won: 0, lost: 0, neither: 0 };

/** Adds one scan's comparison to those before it. */
export function tally(one: Agreement, other: Agreement, { won, lost, neither } = NO_TALLY): Tally {
  for (let at = 0; at < one.costs.length; at++) {
    const lead = other.costs[at] - one.costs[at];
    won += Math.max(lead, 0);
    lost += Math.max(-lead, 0);
    neither += Math.min(one.costs[at], other.costs[at], 1) ** 2;
  }
  return { won, lost, neither };
}

/** A sign test. Points that neither pose explains raise the bar, since among clutter a wrong pose explains some by chance. */
export function isClear({ won, lost, neither }: Tally): boolean {
  return won > RATIO * lost && won - lost > STANDARD_ERRORS * Math.sqrt(won + lost + neither);
}

export function clearlyBeats(better: Agreement, worse: Agreement): boolean {
  return isClear(tally(better, worse));
}
