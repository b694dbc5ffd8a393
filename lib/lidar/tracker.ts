import { MatchEstimator } from "../estimation/match-estimator.js";
import type { Motion } from "../estimation/planar-state.js";
import type { FixOutcome } from "../estimation/samples.js";
import { relativeTo } from "../track/geometry/pose.js";
import type { Pose } from "../track/track.js";
import { type Agreement, agreementAt, clearlyBeats } from "./agreement.js";
import type { Surface } from "./match.js";
import { RivalWatch } from "./rival-watch.js";
import { JOLT_COST, type Matched, matchView, type View } from "./view.js";
import type { WallMap } from "./wall-map.js";

/** A match overrules the motion only if its cost is this much below the forecast's. */
const DECISIVE_COST = 0.05;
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

interface Outcome {
  readonly verdict: FixOutcome["verdict"];
  readonly agreement: Agreement;
}

function distanceM(a: Pose, b: Pose): number {
  return Math.hypot(a.x - b.x, a.y - b.y);
}

function fits({ near, through }: Agreement): boolean {
  return near >= LEAST_NEAR && through <= MOST_THROUGH;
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
    const doubtM = 2 * Math.sqrt(forecast.covariance.at(0, 0) + forecast.covariance.at(1, 1));
    const poseAt = (atS: number): Pose => estimator.poseAt(atS);
    const matched = matchView(map, view, {
      forecast,
      poseAt,
      surface: this.#surface,
      lastCost: this.#last.cost,
      sinceS,
    });
    const { points, match } = matched;
    const atForecast = (): Agreement => agreementAt(map, points, forecast.pose, matched.agreement.surface);
    const jumpM = distanceM(match.pose, forecast.pose);
    const { verdict, agreement } =
      jumpM <= Math.min(JUMP_M + JUMP_MPS * sinceS + doubtM, DRIFT_M)
        ? this.#fuse(t, matched, atForecast)
        : this.#judgeJump(t, matched.agreement, atForecast(), jumpM <= DRIFT_M + doubtM);
    const { x, y } = match.pose;
    onFix?.({ t, x, y, verdict, innovationM: [x - forecast.pose.x, y - forecast.pose.y] });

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
    if (!rival) return agreement;
    const apartM = distanceM(rival.pose, agreement.pose);
    if (apartM <= DRIFT_M + doubtM && fits(rival)) estimator.moveTo(t, rival.pose);
    else this.lost = `the scans fit better ${apartM.toFixed(1)} m away`;
    return agreement;
  }

  #fuse(t: number, { match, agreement }: Matched, atForecast: () => Agreement): Outcome {
    if (!fits(agreement)) return { verdict: "rejected", agreement };
    const isDecisive = (): boolean => atForecast().cost > agreement.cost + DECISIVE_COST;
    this.#learn(match.surface);
    return { verdict: this.estimator.addMatch(t, match.evidence, isDecisive), agreement };
  }

  /** No car moves so. Either the estimate had drifted, or the match has slid along the walls. */
  #judgeJump(t: number, matched: Agreement, forecast: Agreement, mayBeDrift: boolean): Outcome {
    const isBetter = clearlyBeats(matched, forecast);
    if (isBetter && mayBeDrift && fits(matched)) {
      this.estimator.moveTo(t, matched.pose);
      return { verdict: "doubted", agreement: matched };
    }
    if (!isBetter && fits(forecast) && forecast.cost < this.#last.cost + JOLT_COST) this.estimator.confirm(t);
    return { verdict: "rejected", agreement: forecast };
  }

  #learn(shown: Surface): void {
    const toward = (key: keyof Surface): number =>
      this.#surface[key] + LEARNING * (shown[key] - this.#surface[key]);
    this.#surface = { depthM: toward("depthM"), scatterM: toward("scatterM") };
  }
}
