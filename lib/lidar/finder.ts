import type { Motion } from "../estimation/planar-state.js";
import type { Pose } from "../track/track.js";
import { clearlyBeats, isClear, NO_TALLY, tally } from "./agreement.js";
import { type Finding, findingOf, HINT, isGood } from "./finding.js";
import { type Candidate, isSamePose, polish, searchMap } from "./search.js";
import { Tracker } from "./tracker.js";
import { pointsAlong, type View } from "./view.js";
import type { WallMap } from "./wall-map.js";

/** A pose is reported only if a second search, this much later, agrees. By then its velocities are known too. */
const CONFIRM_S = 0.075;
/** A favourite that has held for this far is vouched for, as one that a hint chose is. */
const VOUCHING_M = 2;
/** A lead loses this many points at each new place, so that the steps of a symmetric map's cells do not add up to one. */
const TOLL = 3;
/** The next search comes after a distance or a time. Each grows with every search that it brings about, to a limit. */
const RETRY_M = { first: 0.3, growth: 1.15, most: 5 };
const RETRY_S = { first: 0.25, growth: 1.5, most: 2 };

/**
 * Finds a car whose pose is not known. It follows the best pose of a search, and tallies it against the best other
 * pose of each search that follows, until its lead is clear. The whole map is searched even with a hint, so that a
 * wrong one cannot put the car in the wrong place.
 */
export class Finder {
  /** Follows the favourite. */
  tracker: Tracker | undefined;
  #hint: Pose | undefined;
  /** Whether the hint chose the favourite. */
  #isHinted = false;
  /** The favourite's lead at earlier places. Scans from one place repeat the same evidence, so only one counts. */
  #lead = NO_TALLY;
  #leadWithLast = NO_TALLY;
  #lastS = Number.NaN;
  #goneM = 0;
  #chosenAtM = 0;
  #searchedAtM = 0;
  #nextSearchS = Number.NEGATIVE_INFINITY;
  #retryM = RETRY_M.first;
  #retryS = RETRY_S.first;

  constructor(
    private readonly map: WallMap,
    hint: Pose | undefined,
  ) {
    this.#hint = hint && { x: hint.x, y: hint.y, yaw: hint.yaw };
  }

  /** Gives a finding if this scan was searched with. */
  take(view: View, motion: Motion, maySearch: boolean): Finding | undefined {
    const { t } = view;
    this.#goneM +=
      Math.abs(motion.speedMps ?? this.tracker?.estimator.speedMps ?? 0) * (t - this.#lastS) || 0;
    this.#lastS = t;
    const tracked = this.tracker?.follow(view).pose;
    if (this.tracker?.lost) this.tracker = undefined;
    const hasMoved = this.#goneM - this.#searchedAtM >= this.#retryM;
    if (!maySearch || !(hasMoved || t >= this.#nextSearchS)) return undefined;

    if (this.#goneM - this.#searchedAtM >= RETRY_M.first) {
      const { won, lost, neither } = this.#leadWithLast;
      this.#lead = won - lost > TOLL ? { won: won - TOLL, lost, neither } : NO_TALLY;
    }
    const finding = this.#search(view, motion, this.tracker && tracked);
    this.#searchedAtM = this.#goneM;
    this.#nextSearchS =
      t + (finding.verdict === "likely" && this.#retryS < RETRY_S.most ? CONFIRM_S : this.#retryS);
    if (hasMoved) this.#retryM = Math.min(this.#retryM * RETRY_M.growth, RETRY_M.most);
    else this.#retryS = Math.min(this.#retryS * RETRY_S.growth, RETRY_S.most);
    return finding;
  }

  #search(view: View, motion: Motion, tracked: Pose | undefined): Finding {
    const { map, tracker } = this;
    const { speedMps = 0, yawRate = 0 } = motion;
    const reckoned = (t: number): Pose => ({ x: speedMps * (t - view.t), y: 0, yaw: yawRate * (t - view.t) });
    const points = pointsAlong(view, tracker ? (t) => tracker.estimator.poseAt(t) : reckoned);
    const candidates = searchMap(map, points);
    if (this.#goneM > HINT.radiusM) this.#hint = undefined;
    const finding = findingOf(map, points, candidates, this.#hint);
    const [best, chosen] = [finding.alike[0], finding.best];
    if (!chosen) return finding;

    const favourite = tracked && polish(map, points, tracked, best.surface);
    if (favourite && isSamePose(favourite.pose, tracked) && !clearlyBeats(best, favourite)) {
      if (this.#isHinted && isGood(favourite, true)) return { ...finding, verdict: "found", best: favourite };
      if (finding.hint !== "used" && this.#keepsLead(favourite, candidates)) {
        const isSure = isClear(this.#leadWithLast) && isSamePose(best.pose, favourite.pose);
        const fits = isGood(favourite, this.#goneM - this.#chosenAtM > VOUCHING_M);
        const verdict = isSure ? "found" : "ambiguous";
        return { ...finding, verdict: fits ? verdict : "no fit", best: favourite };
      }
    }

    this.tracker = new Tracker(map, view.t, chosen, motion);
    this.tracker.follow(view);
    [this.#isHinted, this.#lead, this.#chosenAtM] = [finding.hint === "used", NO_TALLY, this.#goneM];
    this.#keepsLead(chosen, candidates);
    return finding;
  }

  /** Tallies a pose against the rival that does best against it. */
  #keepsLead(pose: Candidate, candidates: readonly Candidate[]): boolean {
    const tallies = candidates
      .filter((other) => !isSamePose(other.pose, pose.pose))
      .map((other) => tally(pose, other, this.#lead))
      .sort((a, b) => a.won - a.lost - (b.won - b.lost));
    const alone = { ...this.#lead, won: this.#lead.won + pose.costs.length };
    this.#leadWithLast = tallies.find((each) => !isClear(each)) ?? tallies[0] ?? alone;
    return this.#leadWithLast.won >= this.#leadWithLast.lost;
  }
}
