import { MatchEstimator, type Motion } from "../estimation/match-estimator.js";
import { Square } from "../estimation/matrix.js";
import type { FixOutcome } from "../estimation/samples.js";
import type { Pose } from "../track/track.js";
import { type Agreement, agreementAt, clearlyBeats } from "./agreement.js";
import { type Match, matchScan, type Prior, priorAround, type Surface } from "./match.js";
import { type Point, relativeTo, unswept } from "./points.js";
import { RivalWatch } from "./rival-watch.js";
import type { WallMap } from "./wall-map.js";

/** A match can correct this much more than the estimator expects. */
const REACH = Square.diagonal([0.07 ** 2, 0.07 ** 2, 0.03 ** 2]);
/** And no more than this, in metres and radians. From further off it would take other cars for walls. */
const MOST_REACH = 0.25;
/** A match overrules the motion only if its cost is this much below the forecast's. */
const DECISIVE_COST = 0.05;
/** When the cost rises by this much in one scan, as after a knock, the match is tried from further off. */
const JOLT_COST = 0.15;
const JOLT_TURNS_RAD = [0, -0.25, 0.25];
const JOLT_M = 0.25;
const JOLT_RAD = 0.1;
/** A scan that agrees less than this is not used. */
const LEAST_NEAR = 0.4;
const MOST_THROUGH = 0.3;
/** The car is lost when none has been used for this long, and for two scans. */
const PATIENCE_S = 0.25;
/** Even a crash leaves a car no further from its forecast than this distance, and this speed for the time. */
const JUMP_M = 0.1;
const JUMP_MPS = 6;
/** A better pose this near, besides the estimate's own doubt, corrects a drift. One further off means a carried car. */
const DRIFT_M = 1;
/** Each scan moves the learned surface by this share. */
const LEARNING = 0.05;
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

function fits({ near, through }: Agreement): boolean {
  return near >= LEAST_NEAR && through <= MOST_THROUGH;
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

/** Follows the car from scan to scan, once it has been found. */
export class Tracker {
  readonly estimator: MatchEstimator;
  /** Why the pose can no longer be believed. */
  lost: string | undefined;
  /** Whether the last scan said nothing about the distance along some direction. */
  inCorridor = false;
  readonly #rivals: RivalWatch;
  #surface: Surface;
  #last: { readonly t: number; readonly cost: number };
  #misfits = 0;

  constructor(
    private readonly map: WallMap,
    t: number,
    start: Agreement,
    motion: Motion,
  ) {
    this.estimator = new MatchEstimator(t, start.pose, motion);
    this.#surface = start.surface;
    this.#rivals = new RivalWatch(map, start);
    this.#last = { t, cost: start.cost };
  }

  /** Gives how the scan agrees with the map where the car is now taken to be. */
  follow(view: View, onFix?: (outcome: FixOutcome) => void): Agreement {
    const { estimator, map } = this;
    const { t } = view;
    const sinceS = t - this.#last.t;
    const from = estimator.poseAt(this.#last.t);
    const forecast = estimator.forecast(t);
    const doubtM = Math.sqrt(forecast.covariance.at(0, 0) + forecast.covariance.at(1, 1));
    const { points, match, matched } = this.#matchSweep(view, narrowed(forecast), sinceS);
    const atForecast = (): Agreement => agreementAt(map, points, forecast.pose, matched.surface);
    const { x, y } = match.pose;
    const innovationM = [x - forecast.pose.x, y - forecast.pose.y] as const;
    const jumpM = Math.hypot(...innovationM);

    let verdict: FixOutcome["verdict"] = "rejected";
    let agreement = matched;
    if (jumpM > Math.min(JUMP_M + JUMP_MPS * sinceS + 2 * doubtM, DRIFT_M)) {
      // No car moves so. Either the estimate had drifted, or the match has slid along the walls.
      agreement = atForecast();
      if (jumpM <= DRIFT_M + 2 * doubtM && fits(matched) && clearlyBeats(matched, agreement)) {
        estimator.moveTo(t, match.pose);
        [verdict, agreement] = ["doubted", matched];
      } else if (
        fits(agreement) &&
        !clearlyBeats(matched, agreement) &&
        agreement.cost < this.#last.cost + JOLT_COST
      )
        estimator.confirm(t);
    } else if (fits(matched)) {
      verdict = estimator.addMatch(t, match.evidence, () => atForecast().cost > matched.cost + DECISIVE_COST);
      this.#learn(match.surface);
    }
    onFix?.({ t, x, y, verdict, innovationM });
    this.inCorridor = match.evidence.rows.length < 3;
    const isBelieved = estimator.believedS === t;
    this.#misfits = isBelieved ? 0 : this.#misfits + 1;
    this.#last = { t, cost: isBelieved ? agreement.cost : this.#last.cost };
    if (this.#misfits >= 2 && t - estimator.believedS > PATIENCE_S)
      this.lost = "the scans no longer fit the map";

    const rival = this.#rivals.observe(points, agreement, {
      motion: relativeTo(from, forecast.pose),
      sinceS,
    });
    if (rival) this.#yieldTo(t, rival, agreement.pose, doubtM);
    return agreement;
  }

  /** With no gyro, the turning during a slow sweep is only a guess. The match corrects it, and is then made again. */
  #matchSweep(
    view: View,
    prior: Prior,
    sinceS: number,
  ): { points: readonly Point[]; match: Match; matched: Agreement } {
    const turnedBy = (extraRate: number): readonly Point[] =>
      pointsAlong(view, (t) => {
        const { x, y, yaw } = this.estimator.poseAt(t);
        return { x, y, yaw: yaw + extraRate * (t - view.t) };
      });
    let points = turnedBy(0);
    let [match, matched] = this.#bestMatch(points, prior);
    const missedRate = (match.pose.yaw - prior.pose.yaw) / Math.max(sinceS, view.sweepS);
    if (!(Math.abs(missedRate) * view.sweepS > SKEW_RAD)) return { points, match, matched };
    for (const share of SKEW_TRIALS) {
      const again = turnedBy(share * missedRate);
      const other = this.#tryFrom(again, { ...prior, pose: { ...prior.pose, yaw: match.pose.yaw } });
      if (other[1].cost < matched.cost) [points, [match, matched]] = [again, other];
    }
    return { points, match, matched };
  }

  #tryFrom(points: readonly Point[], prior: Prior): [Match, Agreement] {
    const match = matchScan(this.map, points, prior, this.#surface);
    return [match, agreementAt(this.map, points, match.pose, this.#surface)];
  }

  #bestMatch(points: readonly Point[], prior: Prior): [Match, Agreement] {
    let best = this.#tryFrom(points, prior);
    for (const turn of JOLT_TURNS_RAD) {
      if (best[1].cost < this.#last.cost + JOLT_COST) break;
      const other = this.#tryFrom(
        points,
        priorAround({ ...prior.pose, yaw: prior.pose.yaw + turn }, JOLT_M, JOLT_RAD),
      );
      if (other[1].cost < best[1].cost - JOLT_COST) best = other;
    }
    return best;
  }

  #learn(shown: Surface): void {
    const toward = (key: keyof Surface): number =>
      this.#surface[key] + LEARNING * (shown[key] - this.#surface[key]);
    this.#surface = { depthM: toward("depthM"), scatterM: toward("scatterM") };
  }

  #yieldTo(t: number, rival: Pose, tracked: Pose, doubtM: number): void {
    const apartM = Math.hypot(rival.x - tracked.x, rival.y - tracked.y);
    if (apartM <= DRIFT_M + 2 * doubtM) this.estimator.moveTo(t, rival);
    else this.lost = `the scans fit better ${apartM.toFixed(1)} m away`;
  }
}
