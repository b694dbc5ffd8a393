// How well a scan agrees with the map from one pose, and whether it agrees clearly better from another.
import type { Pose } from "../track/track.js";
import type { Surface } from "./match.js";
import type { Point } from "./points.js";
import type { WallMap } from "./wall-map.js";

/** A point lies on a wall within this much, or three times the scatter, and a share of its range. */
const ON_WALL_M = 0.08;
const ON_WALL_SHARE = 0.004;
/** Something that is not on the map can stop a beam short, but nothing lets it through a wall. */
const THROUGH_COST = 2;
/** One pose beats another by this many standard errors, and by this ratio of the points on which they differ. */
const STANDARD_ERRORS = 2.5;
const RATIO = 2;

export interface Agreement {
  readonly pose: Pose;
  /** The share of the points that lie on a wall. */
  readonly fit: number;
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

export function agreementAt(map: WallMap, points: readonly Point[], pose: Pose, surface: Surface): Agreement {
  const cos = Math.cos(pose.yaw);
  const sin = Math.sin(pose.yaw);
  const leastSlackM = Math.max(ON_WALL_M, 3 * surface.scatterM);
  const costs: number[] = [];
  let [onWall, through, total] = [0, 0, 0];
  for (const point of points) {
    const x = pose.x + cos * point.x - sin * point.y;
    const y = pose.y + sin * point.x + cos * point.y;
    const beamX = cos * point.beamX - sin * point.beamY;
    const beamY = sin * point.beamX + cos * point.beamY;
    const slackM = leastSlackM + ON_WALL_SHARE * point.rangeM;
    let cost = THROUGH_COST;
    if (isThrough(map, x, y, beamX, beamY, point.rangeM, slackM)) through++;
    else {
      const face = map.faceHit(x, y, beamX, beamY);
      const dx = x - map.x[face] + surface.depthM * map.normalX[face];
      const dy = y - map.y[face] + surface.depthM * map.normalY[face];
      const apart = ((dx * dx + dy * dy) / slackM ** 2) ** 2;
      cost = apart / (1 + apart);
      if (apart < 1) onWall++;
    }
    costs.push(cost);
    total += cost;
  }
  const count = Math.max(points.length, 1);
  return { pose, fit: onWall / count, through: through / count, costs, cost: total / count };
}

/**
 * A sign test on the points that one pose explains and the other does not. Points that neither explains raise the
 * bar, since among clutter a wrong pose explains a few by chance.
 */
export function clearlyBeats(better: Agreement, worse: Agreement): boolean {
  let [won, lost, neither] = [0, 0, 0];
  for (const [at, cost] of better.costs.entries()) {
    const other = worse.costs[at];
    won += Math.max(other - cost, 0);
    lost += Math.max(cost - other, 0);
    neither += Math.min(cost, other, 1);
  }
  return won > RATIO * lost && won - lost > STANDARD_ERRORS * Math.sqrt(won + lost + neither);
}
