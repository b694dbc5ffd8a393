import { clamp } from "../base/math.js";
import type { Pose } from "../track/track.js";
import { agileModel, grippingWheel, planarGyro, wheelReadingOf } from "./agile-model.js";
import { inner, type Square, zeros } from "./matrix.js";
import type { PlanarObservation } from "./planar-model.js";
import {
  beliefAt,
  type Motion,
  movedBelief,
  planarQuantities,
  poseCovariance,
  poseOf,
  poseRatesOf,
} from "./planar-state.js";
import { type Estimate, type FixOutcome, type PoseEvidence, type PoseRow, perState } from "./samples.js";
import { type Belief, Smoother } from "./smoother.js";
import { WheelSlip } from "./wheel-slip.js";

/** The past is kept for twice as long as scans have been late, within these limits. */
const LAG_S = [0.03, 0.8];
const MAX_NODES = 200;
/**
 * A match that is this surprising, by `Innovation.ratio`, shows a knock or a spin. The motion's variance is raised
 * until it is not, up to a limit, and falls again by a factor with each match.
 */
const DOUBT_RATIO = 4;
const MOST_ROUGHNESS = 64;
const CALMING = 0.5;
/** How far a scan's time may be out. It is learned, by this factor a scan, from how surprising the matches are. */
const JITTER_S = [0.0005, 0.02] as const;
const JITTER_STEP = 1.1;
/** How well the first pose is known along a corridor, where only a person's hint tells it. */
const FIRST_SIGMA_M = 0.3;
/** How far the wheels' scale may be out, as a share. Walls soon show a worse one. */
const WHEEL_SCALE_SIGMA = 0.05;

/** Huber's: a surprising reading pulls no harder than one at the limit. */
function weightOf(ratio: number): number {
  return Math.min(1, (DOUBT_RATIO / ratio) ** 0.5);
}

function sigmasOf({ point, covariance }: Belief): Estimate["sigma"] {
  const car = planarQuantities(point);
  const spread = zeros(point.length);
  return perState((name) => Math.sqrt(covariance.quadratic(car[name].gradient, spread)));
}

/**
 * The planar smoother, fed by scan matches, wheel speed and a gyro. A match has been checked against the map, so
 * unlike a fix it is never rejected here.
 */
export class MatchEstimator {
  /** The time of the newest match. */
  believedS: number;
  #sigma: Estimate["sigma"];
  #smoother: Smoother<number, PlanarObservation>;
  readonly #slip = new WheelSlip();
  #lagS = LAG_S[0];
  #roughness = 1;
  #jitterS = 2 * JITTER_S[0];
  #isSolved = false;

  constructor(t: number, pose: Pose, motion: Motion) {
    this.believedS = t;
    this.#smoother = new Smoother(agileModel, t, beliefAt(pose, FIRST_SIGMA_M, WHEEL_SCALE_SIGMA, motion));
    this.#sigma = sigmasOf(this.#smoother.prior);
  }

  get speedMps(): number {
    return planarQuantities(this.#solved().pointAt(-1)).vx.value;
  }

  addWheel(t: number, speedMps: number): void {
    if (this.isTooLate(t)) return;
    const node = this.#nodeAt(t);
    const point = this.#smoother.filteredAt(node).point;
    if (this.#slip.observe(t, speedMps, wheelReadingOf(point))) return;
    const wheel = grippingWheel(speedMps, point, this.#slip.noiseMps);
    const { ratio } = this.#smoother.innovationOf(node, wheel);
    // A slipping wheel pulls less the further out it is. One that may only be the wrong size must still teach its scale.
    this.#smoother.observe(node, wheel, weightOf(ratio) ** (wheel.keepsScale ? 4 : 1));
  }

  addGyro(t: number, yawRate: number): void {
    if (!this.isTooLate(t)) this.#smoother.observe(this.#nodeAt(t), planarGyro(yawRate));
  }

  /** Whether the time has left the window. The window grows, so that the next sample as late is in it. */
  isTooLate(t: number): boolean {
    this.#lagS = Math.min(Math.max(this.#lagS, 2 * (this.#smoother.timeAt(-1) - t)), LAG_S[1]);
    return t < this.#smoother.timeAt(0);
  }

  /** Where the car should be, with the covariance of its x, y and yaw. */
  forecast(t: number): { pose: Pose; covariance: Square } {
    const { point, covariance } = this.#smoother.filteredAt(this.#nodeAt(t));
    return { pose: poseOf(point), covariance: poseCovariance(covariance) };
  }

  poseAt(t: number): Pose {
    return poseOf(this.#solved().pointNear(t));
  }

  /** `isDecisive`: the scan plainly fits the map better at the match than at the forecast. It is asked only at need. */
  addMatch(t: number, evidence: PoseEvidence, isDecisive: () => boolean): FixOutcome["verdict"] {
    const node = this.#nodeAt(t);
    const match = { kind: "match", ...this.#withJitter(node, evidence) } as const;
    const surprise = (): number => this.#smoother.innovationOf(node, match).ratio;
    const firstRatio = surprise();
    this.#jitterS = clamp(this.#jitterS * (firstRatio > 1 ? JITTER_STEP : 1 / JITTER_STEP), ...JITTER_S);
    let ratio = firstRatio;
    if (ratio > DOUBT_RATIO && isDecisive()) {
      for (; ratio > DOUBT_RATIO && this.#roughness < MOST_ROUGHNESS; ratio = surprise()) {
        this.#roughness = Math.min(4 * this.#roughness, MOST_ROUGHNESS);
        this.#smoother.roughenAfter(this.believedS, this.#roughness);
      }
    }
    this.#smoother.observe(node, match, weightOf(ratio));
    this.#roughness = Math.max(this.#roughness * CALMING, 1);
    this.believedS = t;
    this.#sigma = sigmasOf(this.#smoother.filteredAt(node));
    return firstRatio > DOUBT_RATIO ? "doubted" : "used";
  }

  /** A scan has agreed with the forecast, and added nothing to it. */
  confirm(t: number): void {
    this.believedS = t;
  }

  /** Goes on from another pose, with the same velocities. */
  moveTo(t: number, pose: Pose): void {
    const before = this.#smoother.filteredAt(this.#nodeAt(t));
    this.#smoother = new Smoother(agileModel, t, movedBelief(before, pose, FIRST_SIGMA_M));
    this.believedS = t;
  }

  /**
   * `t` may not precede the newest sample. The uncertainty is as of the last match: between two scans of a slow lidar
   * it would pass any limit, and `fixAgeS` bounds that time.
   */
  estimate(t: number, run: number): Estimate {
    const car = planarQuantities(this.#solved().pointNear(t));
    const state = perState((name) => car[name].value);
    return { t, state, sigma: this.#sigma, headingKnown: true, fixAgeS: t - this.believedS, run };
  }

  /** A scan taken a little earlier or later than its stamp says is out by what the car does in that time. */
  #withJitter(node: number, { pose, rows }: PoseEvidence): PoseEvidence {
    const rates = poseRatesOf(this.#smoother.filteredAt(node).point);
    const widened = (row: PoseRow): PoseRow => ({
      ...row,
      sigma: Math.hypot(row.sigma, this.#jitterS * inner(row.slopes, rates)),
    });
    return { pose, rows: rows.map(widened) };
  }

  #nodeAt(t: number): number {
    // A new node is linearised about the solution before it.
    if (t > this.#smoother.timeAt(-1)) this.#solved().marginalise(this.#lagS, MAX_NODES);
    this.#isSolved = false;
    const node = this.#smoother.nodeAt(t);
    this.#smoother.roughenAfter(this.believedS, this.#roughness);
    return node;
  }

  #solved(): Smoother<number, PlanarObservation> {
    if (!this.#isSolved) this.#smoother.solve();
    this.#isSolved = true;
    return this.#smoother;
  }
}
