import type { Pose } from "../track/track.js";
import { extrapolator } from "./extrapolator.js";
import { weightFor } from "./fix-judge.js";
import type { Square } from "./matrix.js";
import {
  agileModel,
  beliefAt,
  type Motion,
  type PlanarObservation,
  planarGyro,
  planarQuantities,
  planarWheel,
  poseCovariance,
  poseOf,
} from "./planar-model.js";
import { type Estimate, type FixOutcome, type PoseEvidence, perState } from "./samples.js";
import { Smoother } from "./smoother.js";

export type { Motion };

/** The past is kept for twice as long as scans have been late, within these limits. */
const LAG_S = [0.03, 0.8];
const MAX_NODES = 200;
/** A match that is this surprising, by `Innovation.ratio`, gets less weight. */
const DOUBT_RATIO = 5;
/** This many matches running that are this surprising mean that the motion was wrong, as after a knock. */
const JOLT_RATIO = 30;
const JOLT_MATCHES = 2;
/** How well the first pose is known along a corridor, where only a person's hint tells it. */
const FIRST_SIGMA_M = 0.3;

/**
 * The planar smoother, fed by scan matches, wheel speed and a gyro. A match has been checked against the map, so
 * unlike a fix it is never rejected: where it disagrees with the wheels, they are slipping.
 */
export class MatchEstimator {
  /** The time of the newest match. */
  believedS: number;
  readonly #extrapolate = extrapolator(agileModel);
  #smoother: Smoother<number, PlanarObservation>;
  #lagS = LAG_S[0];
  #jolts = 0;
  #isSolved = false;

  constructor(t: number, pose: Pose, motion: Motion) {
    this.believedS = t;
    this.#smoother = new Smoother(agileModel, t, beliefAt(pose, FIRST_SIGMA_M, motion));
  }

  get speedMps(): number {
    return planarQuantities(this.#solved().pointAt(-1)).vx.value;
  }

  addWheel(t: number, speedMps: number): void {
    if (this.isTooLate(t)) return;
    const node = this.#nodeAt(t);
    const wheel = planarWheel(speedMps, this.#smoother.pointAt(node));
    this.#smoother.observe(node, wheel, weightFor(this.#smoother.innovationOf(node, wheel).ratio));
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

  addMatch(t: number, evidence: PoseEvidence): FixOutcome["verdict"] {
    const match = { kind: "match", ...evidence } as const;
    const { ratio } = this.#smoother.innovationOf(this.#nodeAt(t), match);
    this.#jolts = ratio > JOLT_RATIO ? this.#jolts + 1 : 0;
    if (this.#jolts === JOLT_MATCHES) this.moveTo(t, evidence.pose);
    this.#smoother.observe(
      this.#nodeAt(t),
      match,
      this.believedS === t ? 1 : Math.min(1, DOUBT_RATIO / ratio),
    );
    this.believedS = t;
    return ratio > DOUBT_RATIO ? "doubted" : "used";
  }

  /** Starts again from a pose. The velocities are kept as a guess, with what was learned of the sensors. */
  moveTo(t: number, pose: Pose): void {
    const before = this.#smoother.filteredAt(this.#nodeAt(t));
    this.#smoother = new Smoother(agileModel, t, beliefAt(pose, FIRST_SIGMA_M, {}, before));
    [this.believedS, this.#jolts] = [t, 0];
  }

  /** `t` may not precede the newest sample. */
  estimate(t: number, run: number): Estimate {
    const smoother = this.#solved();
    const { point, varianceOf } = this.#extrapolate(smoother.newest(), t - smoother.timeAt(-1));
    const car = planarQuantities(point);
    const state = perState((name) => car[name].value);
    const sigma = perState((name) => Math.sqrt(varianceOf(car[name].gradient)));
    return { t, state, sigma, headingKnown: true, fixAgeS: t - this.believedS, run };
  }

  #nodeAt(t: number): number {
    // A new node is linearised about the solution before it.
    if (t > this.#smoother.timeAt(-1)) this.#solved().marginalise(this.#lagS, MAX_NODES);
    this.#isSolved = false;
    return this.#smoother.nodeAt(t);
  }

  #solved(): Smoother<number, PlanarObservation> {
    if (!this.#isSolved) this.#smoother.solve();
    this.#isSolved = true;
    return this.#smoother;
  }
}
