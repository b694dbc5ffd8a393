// Matches one scan of a moving car, from the estimator's forecast.

import { Square } from "../estimation/matrix.js";
import { compose, relativeTo } from "../track/geometry/pose.js";
import type { Pose } from "../track/track.js";
import { type Agreement, agreementAt } from "./agreement.js";
import { type Match, matchScan, type Prior, priorAround, type Surface } from "./match.js";
import { type Point, unswept } from "./points.js";
import type { WallMap } from "./wall-map.js";

/** A match can correct this much more than the estimator expects. */
const REACH = Square.diagonal([0.07 ** 2, 0.07 ** 2, 0.03 ** 2]);
/** And no more than this, in metres and radians. From further off it would take other cars for walls. */
const MOST_REACH = 0.25;
/** When the cost rises by this much in one scan, as after a knock, the match is tried from further off. */
export const JOLT_COST = 0.15;
const JOLT_TURNS_RAD = [0, -0.25, 0.25];
const JOLT_M = 0.25;
const JOLT_RAD = 0.1;
/** A sweep that seems skewed by more than this is undone again, with these multiples of the turning that was missed. */
const SKEW_RAD = 0.02;
const SKEW_TRIALS = [1, 2];
const SWEEP_KNOTS = [-0.5, -0.25, 0, 0.25, 0.5];

/** A scan, ready to match. */
export interface View {
  /** The middle of its sweep. Errors in undoing the motion then cancel, to first order. */
  readonly t: number;
  readonly sweepS: number;
  readonly points: readonly Point[];
}

/** A view's points in the car's frame at its time. */
export function pointsAlong({ t, sweepS, points }: View, poseAt: (t: number) => Pose): readonly Point[] {
  if (sweepS === 0) return points;
  const poses = SWEEP_KNOTS.map((share) => poseAt(t + share * sweepS));
  return unswept(
    points,
    poses.map((pose) => relativeTo(poses[poses.length >> 1], pose)),
  );
}

/** What is expected of a scan. */
export interface Expectation {
  readonly forecast: Prior;
  /** The car's poses during the sweep. */
  poseAt(t: number): Pose;
  readonly surface: Surface;
  /** The cost of the last scan that was believed, and the time since the last scan. */
  readonly lastCost: number;
  readonly sinceS: number;
}

export interface Matched {
  /** With the car's motion undone. */
  readonly points: readonly Point[];
  readonly match: Match;
  readonly agreement: Agreement;
}

function narrowed({ pose, covariance }: Prior): Prior {
  const scales = [0, 1, 2].map((axis) => Math.min(MOST_REACH / Math.sqrt(covariance.at(axis, axis)), 1));
  // The place is scaled alike along both axes, so that a corridor's direction is kept.
  const place = Math.min(scales[0], scales[1]);
  const narrow = new Square(3).copy(covariance);
  narrow.transform(Square.diagonal([place, place, scales[2]]));
  narrow.add(REACH);
  return { pose, covariance: narrow };
}

export function matchView(map: WallMap, view: View, expected: Expectation): Matched {
  const { poseAt, surface, lastCost, sinceS } = expected;
  const prior = narrowed(expected.forecast);
  const tryFrom = (points: readonly Point[], from: Prior): Matched => {
    const match = matchScan(map, points, from, surface);
    return { points, match, agreement: agreementAt(map, points, match.pose, surface) };
  };
  let best = tryFrom(pointsAlong(view, poseAt), prior);
  for (const turn of JOLT_TURNS_RAD) {
    if (best.agreement.cost < lastCost + JOLT_COST) break;
    const other = tryFrom(
      best.points,
      priorAround({ ...prior.pose, yaw: prior.pose.yaw + turn }, JOLT_M, JOLT_RAD),
    );
    if (other.agreement.cost < best.agreement.cost - JOLT_COST) best = other;
  }
  if (view.sweepS === 0) return best;

  // With no gyro, the turning during a slow sweep is only a guess. The match corrects it, and is then made again.
  const { yaw } = best.match.pose;
  const missedRate = (yaw - prior.pose.yaw) / Math.max(sinceS, view.sweepS);
  for (const multiple of Math.abs(missedRate) * view.sweepS > SKEW_RAD ? SKEW_TRIALS : []) {
    const turnedAt = (t: number): Pose =>
      compose(poseAt(t), { x: 0, y: 0, yaw: multiple * missedRate * (t - view.t) });
    const other = tryFrom(pointsAlong(view, turnedAt), { ...prior, pose: { ...prior.pose, yaw } });
    if (other.agreement.cost < best.agreement.cost) best = other;
  }
  return best;
}
