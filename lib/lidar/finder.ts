import type { Pose } from "../track/track.js";
import { clearlyBeats } from "./agreement.js";
import { usualSurface } from "./match.js";
import type { Point } from "./points.js";
import { isWithin } from "./rough-poses.js";
import { type Candidate, contenders, refine, searchPoints } from "./search.js";
import type { WallMap } from "./wall-map.js";

/** What a pose must show to be the car's. Cars and people may hide much, but nothing is seen through walls. */
const LEAST_FIT = 0.5;
const MOST_THROUGH = 0.1;
/** How far out a rough pose may be. */
const HINT = { radiusM: 2.5, turnRad: 1 };

/** What one search of the whole map comes to. */
export interface Finding {
  readonly verdict: "found" | "ambiguous" | "no fit";
  /** The car's pose once it is found, else the best there is. */
  readonly best: Candidate | undefined;
  /** All that fit alike. */
  readonly alike: readonly Candidate[];
}

function isGood({ fit, through }: Candidate): boolean {
  return fit >= LEAST_FIT && through <= MOST_THROUGH;
}

/** Of the poses near a hint that fit as well as any on the map, the nearest to it. */
function hinted(
  map: WallMap,
  points: readonly Point[],
  hint: Pose,
  best: Candidate | undefined,
): Candidate | undefined {
  const surface = usualSurface(map);
  const region = { pose: hint, ...HINT };
  const near = searchPoints(map, points, surface, region);
  if (best && isWithin(best.pose, region)) near.push(best);
  // Along a plain corridor only the hint tells the place, so it is tried there too.
  for (const { pose } of near.slice(0, 1))
    near.push(refine(map, points, { ...hint, yaw: pose.yaw }, surface));
  const distanceM = ({ pose }: Candidate): number => Math.hypot(pose.x - hint.x, pose.y - hint.y);
  return contenders(near.sort((a, b) => a.cost - b.cost))
    .filter((candidate) => isGood(candidate) && !(best && clearlyBeats(best, candidate)))
    .sort((a, b) => distanceM(a) - distanceM(b))[0];
}

/** The whole map is searched even with a hint, so that a wrong one cannot put the car in the wrong place. */
export function findCar(map: WallMap, points: readonly Point[], hint: Pose | undefined): Finding {
  const alike = contenders(searchPoints(map, points, usualSurface(map)));
  const best: Candidate | undefined = alike[0];
  const chosen = hint && alike.length !== 1 ? hinted(map, points, hint, best) : undefined;
  if (chosen) return { verdict: "found", best: chosen, alike };
  if (!best || !isGood(best)) return { verdict: "no fit", best, alike: [] };
  return { verdict: alike.length === 1 ? "found" : "ambiguous", best, alike };
}
