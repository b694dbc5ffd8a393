import { extrapolator, type Forecast } from "./extrapolator.js";
import { facing, headingOf, searchHeading } from "./heading-search.js";
import { type ImuHistory, meanOf, type Reading } from "./imu-history.js";
import type { Observation } from "./inertial-factors.js";
import { InertialModel, type InertialSmoother } from "./inertial-model.js";
import { GYRO_BIAS } from "./inertial-state.js";
import { POSITION, Preintegration, TURN, VELOCITY } from "./preintegration.js";
import { norm, plus, type Vector3, vectorAt } from "./rotation.js";
import { type Belief, type Point, Smoother } from "./smoother.js";

/** The poses of a lidar or motion capture carry heading. Otherwise it is `given` roughly, or `unknown`. */
export type HeadingSource = "unknown" | "given" | "measured";

export const LAG_S = 3;
const HEADING_DOUBT = { unknown: 1, given: 0.15, measured: 0 };
const MAX_NODES = 100;
/** A slow car with poor fixes needs a longer stretch to show its heading. */
const MAX_SEARCH_NODES = 300;
/** Searches are spaced by this share of the window, which bounds their cost. */
const SEARCH_SPACING = 0.06;
const MOVING_MPS = 0.2;
/** After this long in motion with a loose heading, the car is taken to point the way that it goes. */
const ROLLING_AFTER_S = 2;
const LOOSE_YAW_RAD = 0.05;
/** A heading that was found is announced when it is this good, or else after `SETTLING_S`. */
const SETTLED_YAW_RAD = 0.025;
const SETTLING_S = 2;
/** After this long in motion, a given heading is believed even if the search has not confirmed it. */
const TRUST_AFTER_S = 5;
const STILL_MPS = 0.05;
const STILL_S = 0.5;
/** A steady reading past this may be a turn on the spot. */
const STILL_RAD_PER_S = 0.03;

function speedOf(point: Point): number {
  return Math.hypot(point[VELOCITY], point[VELOCITY + 1]);
}

/** The last seconds of the car's motion, from a start until the estimate is lost. Finds the heading. */
export class InertialWindow {
  smoother: InertialSmoother;
  headingKnown: boolean;
  readonly #history: ImuHistory;
  readonly #carLever: Vector3;
  readonly #model: InertialModel;
  readonly #given: boolean;
  #searching: boolean;
  #searchedS = Number.NEGATIVE_INFINITY;
  #movedS = 0;
  #varianceFactor = 1;
  #updatedS: number;
  #stillCheckedS: number;
  #extrapolate: (belief: Belief, link: Preintegration) => Forecast;
  #newest: Belief;
  #sinceNewest: Preintegration;

  constructor(history: ImuHistory, carLever: Vector3, t: number, prior: Belief, heading: HeadingSource) {
    this.#history = history;
    this.#carLever = carLever;
    this.#model = new InertialModel(history);
    this.#given = heading === "given";
    this.#searching = heading !== "measured";
    this.headingKnown = heading !== "unknown";
    const firstModel = new InertialModel(history, HEADING_DOUBT[heading]);
    this.smoother = new Smoother(firstModel, t, prior);
    this.#extrapolate = extrapolator(firstModel);
    this.#newest = prior;
    this.#sinceNewest = new Preintegration(history.at(t));
    this.#updatedS = t;
    this.#stillCheckedS = t;
  }

  /** Solves for all that was observed since the last call, and slides the window on. */
  update(varianceFactor: number): void {
    this.#varianceFactor = varianceFactor;
    const t = this.smoother.timeAt(-1);
    const moving = this.#isMoving();
    if (moving) this.#movedS += t - this.#updatedS;
    if (moving && t > this.#updatedS) this.#observeRolling();
    this.#updatedS = t;
    this.#observeStill(t);
    this.smoother.solve();
    const searchDue = t - this.#searchedS >= SEARCH_SPACING * (t - this.smoother.timeAt(0));
    if (this.#searching && moving && searchDue) this.#search(t);
    if (!this.headingKnown && this.#searching && this.#movedS > LAG_S)
      this.smoother.marginalise(this.#movedS, MAX_SEARCH_NODES);
    else this.smoother.marginalise(LAG_S, MAX_NODES);
    this.#newest = this.smoother.newest();
    this.#sinceNewest = this.#model.link(t, this.#history.endS);
    this.headingKnown ||=
      !this.#searching && (this.#yawSigma < SETTLED_YAW_RAD || t - this.#searchedS > SETTLING_S);
  }

  /** The belief at the history's newest reading, which must be given each one in turn. */
  present(reading: Reading): Forecast {
    if (reading.t > this.#sinceNewest.last.t) this.#sinceNewest.add(reading);
    return this.#extrapolate(this.#newest, this.#sinceNewest);
  }

  get #yawSigma(): number {
    return Math.sqrt(this.#varianceFactor * this.#newest.covariance.at(TURN + 2, TURN + 2));
  }

  #isMoving(): boolean {
    const { point, covariance } = this.#newest;
    const shift = plus(vectorAt(point, POSITION), vectorAt(this.smoother.pointAt(0), POSITION), -1);
    const clear =
      Math.hypot(shift[0], shift[1]) > Math.min(5 * Math.sqrt(covariance.at(POSITION, POSITION)), 1);
    return clear && speedOf(point) > MOVING_MPS;
  }

  #search(t: number): void {
    this.#searchedS = t;
    let found = searchHeading(this.smoother, this.#model, this.#varianceFactor, this.#given);
    if (!found && this.#given && this.#movedS > TRUST_AFTER_S) {
      found = this.smoother.variant(this.#model, (point) => point);
      found.prior = facing(found.prior, headingOf(found.prior.point), this.#yawSigma);
      found.solve();
    }
    if (!found) return;
    this.smoother = found;
    this.#extrapolate = extrapolator(this.#model);
    this.#searching = false;
  }

  /** At a steady speed the IMU cannot tell heading. This is a last resort, because slides would bias it. */
  #observeRolling(): void {
    if (this.#movedS < ROLLING_AFTER_S || (!this.#searching && this.#yawSigma < LOOSE_YAW_RAD)) return;
    const reading = this.#history.at(this.smoother.timeAt(-1));
    const sigma =
      0.05 +
      0.3 * Math.abs(reading.rate[2]) +
      speedOf(this.#newest.point) * (0.1 + 0.1 * Math.abs(reading.force[1]));
    const rolling: Observation = { kind: "rolling", lever: this.#carLever, reading, sigma };
    this.smoother.observe(this.smoother.length - 1, rolling);
  }

  /** Observes the gyro's bias at rest. It waits `STILL_S`, so that the start of a motion is not mistaken for a bias. */
  #observeStill(t: number): void {
    const fromS = this.#stillCheckedS;
    if (t - fromS < 2 * STILL_S) return;
    this.#stillCheckedS = t - STILL_S;
    const { smoother } = this;
    let first = smoother.length - 1;
    for (; first >= 0 && smoother.timeAt(first) >= fromS; first--) {
      if (speedOf(smoother.pointAt(first)) > STILL_MPS) return;
    }
    const readings = this.#history.span(fromS, this.#stillCheckedS);
    const rate = meanOf(readings, "rate");
    const sigma = readings[readings.length - 1].rateNoise / Math.sqrt(this.#stillCheckedS - fromS);
    const still: Observation = { kind: "still", rate, sigma };
    const turning = norm(plus(rate, vectorAt(this.#newest.point, GYRO_BIAS), -1)) > STILL_RAD_PER_S;
    if (!turning && smoother.innovationOf(smoother.length - 1, still).ratio < 4)
      smoother.observe(smoother.length - 1, still);
  }
}
