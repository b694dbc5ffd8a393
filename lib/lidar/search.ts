// Finds the poses from which a scan could have been taken.
import { wrapAngle } from "../base/math.js";
import type { Scan } from "../base/scan.js";
import type { Pose } from "../track/track.js";
import { type Agreement, agreementAt, clearlyBeats } from "./agreement.js";
import { matchScan, priorAround, type Surface, usualSurface } from "./match.js";
import { type Point, pointsOf, thinned } from "./points.js";
import { isWithin, type Region, roughPoses } from "./rough-poses.js";
import type { LidarSettings } from "./settings.js";
import type { WallMap } from "./wall-map.js";

/** Every half metre of every straight fits roughly, both ways, so a whole map needs this many to hold the true one. */
const MOST_ON_MAP = 1500;
const MOST_IN_REGION = 60;
const POINTS_TO_REFINE = 120;
/** How far a rough pose may be from the one that it leads to. */
const ROUGH_M = 0.2;
const ROUGH_RAD = 0.04;
/** Poses nearer to each other than this are one. */
const SAME = { radiusM: 0.35, turnRad: 0.2 };

export type Candidate = Agreement;

export function isSamePose(a: Pose, b: Pose): boolean {
  return isWithin(a, { pose: b, ...SAME });
}

/** The nearest pose to a rough one at which the points settle on the walls. */
export function refine(map: WallMap, points: readonly Point[], rough: Pose, surface: Surface): Candidate {
  const prior = priorAround(rough, ROUGH_M, ROUGH_RAD);
  const { x, y, yaw } = matchScan(map, thinned(points, POINTS_TO_REFINE), prior, surface).pose;
  return agreementAt(map, points, { x, y, yaw: wrapAngle(yaw) }, surface);
}

/** Different poses, on the whole map or in a region of it, best first. */
export function searchPoints(
  map: WallMap,
  points: readonly Point[],
  surface: Surface,
  region?: Region,
): Candidate[] {
  const refined = roughPoses(map, points, region ? MOST_IN_REGION : MOST_ON_MAP, region)
    .map((rough) => refine(map, points, rough, surface))
    .sort((a, b) => a.cost - b.cost);
  const different: Candidate[] = [];
  for (const candidate of refined)
    if (!different.some(({ pose }) => isSamePose(pose, candidate.pose))) different.push(candidate);
  return different;
}

/** The best of some sorted candidates, and all that it does not clearly beat. */
export function contenders(candidates: readonly Candidate[]): Candidate[] {
  return candidates.filter((candidate) => !clearlyBeats(candidates[0], candidate));
}

/** For a car that stands still. */
export function searchScan(map: WallMap, scan: Scan, settings: LidarSettings): Candidate[] {
  const points = pointsOf(scan, settings);
  return points.length === 0 ? [] : searchPoints(map, points, usualSurface(map));
}
