// What one search says of where the car is.
import type { Pose } from "../track/track.js";
import { clearlyBeats } from "./agreement.js";
import type { Point } from "./points.js";
import { isWithin } from "./rough-poses.js";
import { type Candidate, contenders, polish, searchRegion } from "./search.js";
import type { WallMap } from "./wall-map.js";

/** What a pose must show to be the car's: most points near a wall and few behind one, or fewer near and none behind. */
const GOOD = [
  { near: 0.8, through: 0.1 },
  { near: 0.6, through: 0.01 },
];
/** Crowds, glass and moved furniture leave less. That is enough for a pose that something else vouches for. */
const GOOD_IF_VOUCHED = [{ near: 0.6, through: 0.2 }];
/** How far out a rough pose may be. It lapses once the car has gone further than that. */
export const HINT = { radiusM: 2.5, turnRad: 1 };
const NEAR_HINT = { most: 60, margin: 0.25 };

/** What one search of the whole map comes to. */
export interface Finding {
  /** `likely` awaits the search that confirms it. */
  readonly verdict: "found" | "likely" | "ambiguous" | "no fit";
  readonly best: Candidate | undefined;
  /** All that fit this scan alike. */
  readonly alike: readonly Candidate[];
  /** What became of a rough pose, if there is one. */
  readonly hint: "used" | "unfit" | undefined;
}

export function isGood({ near, through }: Candidate, isVouched: boolean): boolean {
  return (isVouched ? GOOD_IF_VOUCHED : GOOD).some((limit) => near >= limit.near && through <= limit.through);
}

/** Of the poses near a hint that fit as well as the best on the map, the nearest to it. */
function nearHint(
  map: WallMap,
  points: readonly Point[],
  hint: Pose,
  best: Candidate,
): Candidate | undefined {
  const region = { pose: hint, ...HINT };
  const rough = searchRegion(map, points, best.surface, region, NEAR_HINT).map(({ pose }) => pose);
  // Along a plain corridor only the hint tells the place, so it is tried there too.
  if (rough.length > 0) rough.push({ ...hint, yaw: rough[0].yaw });
  const polished = rough.map((pose) => polish(map, points, pose, best.surface));
  const near = [...polished, best].filter(({ pose }) => isWithin(pose, region));
  const distanceM = ({ pose }: Candidate): number => Math.hypot(pose.x - hint.x, pose.y - hint.y);
  return contenders(near.sort((a, b) => a.cost - b.cost))
    .filter((candidate) => isGood(candidate, true) && !clearlyBeats(best, candidate))
    .sort((a, b) => distanceM(a) - distanceM(b))[0];
}

/** What one scan says by itself, given the candidates of its search. It is at most `likely`. */
export function findingOf(
  map: WallMap,
  points: readonly Point[],
  candidates: readonly Candidate[],
  hint: Pose | undefined,
): Finding {
  const alike = contenders(candidates);
  const best: Candidate | undefined = alike[0];
  const hinted = hint && best && nearHint(map, points, hint, best);
  const about = { alike, hint: hint && (hinted ? "used" : "unfit") } as const;
  if (hinted) return { verdict: "likely", best: hinted, ...about };
  if (!best || !isGood(best, false)) return { verdict: "no fit", best, ...about };
  return { verdict: alike.length === 1 ? "likely" : "ambiguous", best, ...about };
}
