import { clamp } from "../base/math.js";
import type { CarState } from "../vehicle/state.js";

/** Longer than a jump or a burst of wheelspin, and still a stop within a second. */
const LASTING_S = 0.8;
/** The two speeds may also differ by this share of the lower. */
const RELATIVE_TOLERANCE = 0.25;
/** Wheels that have read this much have a sensor. A missing one reads zero for ever. */
const TURNING_MPS = 0.05;
/** Spinning wheels speed the car up by at least this, and locked ones slow it. */
const SLIP_MPS2 = 0.6;
/** A drift: more sideways speed than noise gives, and over 11° of slip. */
const DRIFT_MPS = 0.3;
const DRIFT_TANGENT = 0.2;
/** Wheels that are steered into a drift still roll at this share of its forward speed. */
const DRIFT_ROLLING_SHARE = 0.4;
/** A state that has shown this much is more than noise about zero. */
const ALIVE_MPS = 0.5;

/** AutoRally's wheels repeat their last reading after a crash. Only one that changes after this shows motion. */
const IMPACT_S = 0.1;
const LONGEST_HOLD_S = 0.5;

/** What has happened since the wheels and the state last agreed. */
class Dispute {
  ageS = 0;
  lastWheelsMps = 0;
  wheelsLive = false;
  driven = false;
  stateMoved = false;
  stateLeapt = false;
  /** It leapt forward, as no crash makes it, or its own pose sides with the wheels. */
  stateWrong = false;
}

type Velocity = Pick<CarState, "vx" | "vy">;

/** Compares the wheels' speed with the state's, and allows for the slip that the state itself shows. */
export class WheelCheck {
  readonly #toleranceMps: number;
  #haveTurned = false;
  #dead = false;
  #apartS = 0;
  #dispute = new Dispute();
  #fault: string | undefined;

  constructor(toleranceMps: number) {
    this.#toleranceMps = toleranceMps;
  }

  /** It lasts until the two have agreed for as long as it took to find. */
  get fault(): string | undefined {
    return this.#fault;
  }

  get haveTurned(): boolean {
    return this.#haveTurned;
  }

  /** The wheels have read zero from the start, although the car has driven. They are no source of speed. */
  get dead(): boolean {
    return this.#dead && !this.#haveTurned;
  }

  /** A brake must not go by the state: it is wrong, or it stays at rest while the wheels run away. */
  get blamesState(): boolean {
    const { stateWrong, wheelsLive, driven, stateLeapt, stateMoved } = this.#dispute;
    return stateWrong || (wheelsLive && (driven || stateLeapt) && !stateMoved);
  }

  agree({ vx, vy }: Velocity, wheelsMps: number): boolean {
    const speeds = [Math.hypot(vx, vy), Math.abs(wheelsMps)];
    return Math.max(...speeds) <= (1 + RELATIVE_TOLERANCE) * Math.min(...speeds) + this.#toleranceMps;
  }

  observeWheels(wheelsMps: number): void {
    this.#haveTurned ||= Math.abs(wheelsMps) > TURNING_MPS;
  }

  /** The state's speed has changed faster than tyres allow. That is no slip of the wheels. */
  observeLeap(fromMps: number, toMps: number): void {
    this.#dispute.stateLeapt = true;
    this.#dispute.stateWrong ||= toMps > Math.max(fromMps, ALIVE_MPS);
  }

  /** The pose's own motion is clearly nearer to the wheels' speed than to the state's. */
  observeSupport(): void {
    this.#dispute.stateWrong = true;
  }

  compare(state: Velocity, accelerationMps2: number, wheelsMps: number, throttle: number, dtS: number): void {
    if (this.agree(state, wheelsMps)) {
      this.relax(dtS);
      return;
    }
    const [stateMps, turningMps] = [Math.hypot(state.vx, state.vy), Math.abs(wheelsMps)];
    const forwardMps = Math.abs(state.vx);
    const dispute = this.#dispute;
    dispute.ageS += dtS;
    dispute.wheelsLive ||= dispute.ageS > (wheelsMps === dispute.lastWheelsMps ? LONGEST_HOLD_S : IMPACT_S);
    dispute.lastWheelsMps = wheelsMps;
    dispute.driven ||= throttle > 0;
    dispute.stateMoved ||= forwardMps > ALIVE_MPS;
    const spinsOrLocks = Math.sign(turningMps - stateMps) * accelerationMps2 > SLIP_MPS2;
    const drifts =
      Math.abs(state.vy) > Math.max(DRIFT_MPS, DRIFT_TANGENT * forwardMps) &&
      turningMps >= DRIFT_ROLLING_SHARE * forwardMps;
    const slips = ((spinsOrLocks && dispute.stateMoved) || drifts) && !dispute.stateLeapt;
    // Noise hides a long slip now and then, and those moments must not add up.
    this.#apartS = clamp(this.#apartS + (slips ? -dtS / 2 : dtS), 0, LASTING_S);
    if (this.#apartS < LASTING_S) return;
    if (!this.#haveTurned && !dispute.stateLeapt) {
      this.#dead = true;
      return;
    }
    const advice = dispute.stateMoved
      ? "check the localiser, the wheel sensors, and wheelDiameterM or erpmPerMps"
      : "the localiser is frozen, or the car is stuck with its wheels spinning";
    this.#fault ??=
      `the wheels and the state disagree on the speed: the wheels give ${turningMps.toFixed(1)} m/s and the ` +
      `state ${stateMps.toFixed(1)} m/s; ${advice}`;
  }

  /** For time in which the two agree, or one of them is missing. */
  relax(dtS: number): void {
    this.#dispute = new Dispute();
    this.#apartS = Math.max(0, this.#apartS - dtS);
    if (this.#apartS === 0) this.#fault = undefined;
  }
}
