import type { Pose } from "../track/track.js";
import { type Agreement, clearlyBeats } from "./agreement.js";
import type { Surface } from "./match.js";
import { compose, type Point, relativeTo } from "./points.js";
import { isSamePose, refine, searchRegion } from "./search.js";
import type { WallMap } from "./wall-map.js";

/** A search follows when the mean cost of two scans running is this far above the usual, or that of three points. */
const RISE = 0.04;
const RISE_POINTS = 3;
/** The usual cost follows a fall at this rate a scan, and a rise at the second. */
const FALLING = 0.2;
const RISING = 0.005;
const NEARBY = { radiusM: 7, turnRad: Math.PI };
const NARROW = { most: 16, margin: 0.05 };
/** Searches take milliseconds, so they are rationed: this many at once, and one more each second. */
const MOST_SEARCHES = 3;
const SCANS_TO_WIN = 3;

/**
 * A car that is carried along a straight still fits both walls, and only the far end shows it. Another car ahead
 * spoils the fit just as much. To tell the two apart, this looks for a pose nearby that explains what the tracked
 * one does not.
 */
export class RivalWatch {
  #usualCost = Number.POSITIVE_INFINITY;
  #lastCost = 0;
  #searches = MOST_SEARCHES;
  #rival: { readonly pose: Pose; readonly tracked: Pose; readonly wins: number } | undefined;

  constructor(private readonly map: WallMap) {}

  /** Gives a pose that has clearly beaten the tracked one in several scans running. */
  observe(points: readonly Point[], tracked: Agreement, surface: Surface, sinceS: number): Pose | undefined {
    const last = this.#rival;
    const lastingCost = Math.min(tracked.cost, this.#lastCost);
    this.#lastCost = tracked.cost;
    this.#searches = Math.min(this.#searches + sinceS, MOST_SEARCHES);
    let rival: Agreement | undefined;
    if (last)
      rival = refine(this.map, points, compose(last.pose, relativeTo(last.tracked, tracked.pose)), surface);
    else if (
      lastingCost > this.#usualCost + Math.max(RISE, RISE_POINTS / points.length) &&
      this.#searches >= 1
    ) {
      this.#searches--;
      this.#usualCost = lastingCost;
      [rival] = searchRegion(this.map, points, surface, { pose: tracked.pose, ...NEARBY }, NARROW);
    }
    if (!Number.isFinite(this.#usualCost)) this.#usualCost = tracked.cost;
    this.#usualCost += (tracked.cost < this.#usualCost ? FALLING : RISING) * (tracked.cost - this.#usualCost);

    this.#rival = undefined;
    if (!rival || isSamePose(rival.pose, tracked.pose) || !clearlyBeats(rival, tracked)) return undefined;
    const wins = (last?.wins ?? 0) + 1;
    if (wins === SCANS_TO_WIN) return rival.pose;
    this.#rival = { pose: rival.pose, tracked: tracked.pose, wins };
    return undefined;
  }
}
