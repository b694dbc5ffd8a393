import { compose } from "../track/geometry/pose.js";
import type { Pose } from "../track/track.js";
import { type Agreement, clearlyBeats } from "./agreement.js";
import type { Point } from "./points.js";
import { isWithin } from "./rough-poses.js";
import { refine, searchRegion } from "./search.js";
import type { WallMap } from "./wall-map.js";

/** A search follows when the mean cost of two scans running is this far above the usual, and by four points' worth. */
const RISE = 0.025;
const RISE_POINTS = 4;
/** The usual cost follows a fall by this share a scan, and a rise by the second. */
const FALLING = 0.2;
const RISING = 0.005;
const NEARBY = { radiusM: 7, turnRad: Math.PI };
/** A better pose this near is left to the next match. */
const MATCHING = { radiusM: 0.4, turnRad: 0.25 };
const NARROW = { most: 16, margin: 0.05 };
/** Searches take milliseconds, so they are rationed: this many at once, and one more each second. */
const MOST_SEARCHES = 3;
/** A rival must win every scan for this long. */
const WINNING_S = 0.07;

/** How the car has moved since the last scan, by the estimator. */
export interface Step {
  readonly motion: Pose;
  readonly sinceS: number;
}

/**
 * A car that is carried along a straight still fits both walls, and only the far end shows it. Another car ahead
 * spoils the fit just as much. To tell the two apart, this looks for a pose nearby that explains what the tracked
 * one does not.
 */
export class RivalWatch {
  #usualCost: number;
  #lastCost: number;
  #searches = MOST_SEARCHES;
  #rival: { readonly pose: Pose; readonly winningS: number } | undefined;

  constructor(
    private readonly map: WallMap,
    start: Agreement,
  ) {
    this.#usualCost = this.#lastCost = start.cost;
  }

  /** Gives a pose that has clearly beaten the tracked one in several scans running. */
  observe(points: readonly Point[], tracked: Agreement, { motion, sinceS }: Step): Agreement | undefined {
    const { pose, surface, cost } = tracked;
    const last = this.#rival;
    const lastingCost = Math.min(cost, this.#lastCost);
    const hasRisen = lastingCost > this.#usualCost + Math.max(RISE, RISE_POINTS / points.length);
    [this.#lastCost, this.#rival] = [cost, undefined];
    this.#searches = Math.min(this.#searches + sinceS, MOST_SEARCHES);
    this.#usualCost += (cost < this.#usualCost ? FALLING : RISING) * (cost - this.#usualCost);

    let rival: Agreement | undefined;
    if (last) rival = refine(this.map, points, compose(last.pose, motion), surface);
    else if (hasRisen && this.#searches >= 1) {
      this.#searches--;
      [rival] = searchRegion(this.map, points, surface, { pose, ...NEARBY }, NARROW);
    } else return undefined;
    if (rival && isWithin(rival.pose, { pose, ...MATCHING })) rival = undefined;
    if (!rival || !clearlyBeats(rival, tracked)) {
      // If nothing does better, it is clutter. A rival that has faded, or is only a little better, leaves the question open.
      const isPromising = rival && rival.cost < cost / 2;
      if (!last && !isPromising) this.#usualCost = lastingCost;
      return undefined;
    }
    const winningS = last ? last.winningS + sinceS : 0;
    if (winningS >= WINNING_S) return rival;
    this.#rival = { pose: rival.pose, winningS };
    return undefined;
  }
}
