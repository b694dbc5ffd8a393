// Finds the poses from which a scan could have been taken.
import { wrapAngle } from "../base/math.js";
import type { Pose } from "../track/track.js";
import { type Agreement, agreementAt, clearlyBeats } from "./agreement.js";
import { type Match, matchScan, priorAround, type Surface, usualSurface } from "./match.js";
import { type Point, thinned } from "./points.js";
import { type Breadth, isWithin, type Region, roughPoses } from "./rough-poses.js";
import type { WallMap } from "./wall-map.js";

/** Every half metre of every straight fits roughly, both ways, so a whole map needs this many to hold the true one. */
const ON_MAP: Breadth = { most: 1500, margin: 0.25 };
const POINTS_TO_REFINE = 120;
/** How far a rough pose may be from the one that it leads to. */
const ROUGH_M = 0.2;
const ROUGH_RAD = 0.04;
/** Poses nearer to each other than this are one. A few metres of tracking would bring them together. */
const SAME = { radiusM: 1, turnRad: 0.25 };
/** This many of the best are matched again with every point, to tell them apart as finely as the map allows. */
const FINALISTS = 40;

export type Candidate = Agreement;

export function isSamePose(a: Pose, b: Pose): boolean {
  return isWithin(a, { pose: b, ...SAME });
}

function settle(map: WallMap, points: readonly Point[], rough: Pose, surface: Surface): Match {
  const match = matchScan(map, points, priorAround(rough, ROUGH_M, ROUGH_RAD), surface);
  return { ...match, pose: { ...match.pose, yaw: wrapAngle(match.pose.yaw) } };
}

/** The nearest pose to a rough one at which the points settle on the walls. */
export function refine(map: WallMap, points: readonly Point[], rough: Pose, surface: Surface): Candidate {
  return agreementAt(
    map,
    points,
    settle(map, thinned(points, POINTS_TO_REFINE), rough, surface).pose,
    surface,
  );
}

/** As `refine`, with every point. The walls may lie at another depth, so a cell more or less of width is no evidence. */
export function polish(map: WallMap, points: readonly Point[], rough: Pose, surface: Surface): Candidate {
  const first = settle(map, points, rough, surface);
  const own = { ...surface, depthM: first.surface.depthM };
  return agreementAt(map, points, settle(map, points, first.pose, own).pose, own);
}

function bestOfEachPlace(candidates: Candidate[]): Candidate[] {
  const different: Candidate[] = [];
  for (const candidate of candidates.sort((a, b) => a.cost - b.cost))
    if (!different.some(({ pose }) => isSamePose(pose, candidate.pose))) different.push(candidate);
  return different;
}

/** Different poses in a region, best first. */
export function searchRegion(
  map: WallMap,
  points: readonly Point[],
  surface: Surface,
  region: Region,
  breadth: Breadth,
): Candidate[] {
  const rough = roughPoses(map, points, breadth, region);
  return bestOfEachPlace(rough.map((pose) => refine(map, points, pose, surface)));
}

/** The best few different poses on the whole map, best first. The best one shows how closely scans fit this map. */
export function searchMap(map: WallMap, points: readonly Point[]): Candidate[] {
  let surface = usualSurface(map);
  const rough = roughPoses(map, points, ON_MAP);
  const finalists = bestOfEachPlace(rough.map((pose) => refine(map, points, pose, surface))).slice(
    0,
    FINALISTS,
  );
  if (finalists.length === 0) return [];
  for (let round = 0; round < 3; round++) ({ surface } = settle(map, points, finalists[0].pose, surface));
  return bestOfEachPlace(finalists.map(({ pose }) => polish(map, points, pose, surface)));
}

/** The best of some sorted candidates, and all that it does not clearly beat. */
export function contenders(candidates: readonly Candidate[]): Candidate[] {
  return candidates.filter((candidate) => !clearlyBeats(candidates[0], candidate));
}
