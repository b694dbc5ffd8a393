import { wrapAngle } from "../base/math.js";
import { type CarState, worldVelocity } from "../vehicle/state.js";
import type { SafetySettings } from "./settings.js";

/** Long enough for a pose's noise to average out. Two bad windows in a row make a fault. */
const WINDOW_S = 0.3;
/** Errors also may grow by this share of the speed or yaw rate. */
const RELATIVE_TOLERANCE = 0.25;
/** A filtered yaw rate may lag its pose by this much, which shows in a quick chicane. */
const YAW_RATE_LAG_S = 0.1;
/** At a crawl the yaw rate is not judged. It can do no harm there, and f1tenth_gym's is wrong below 0.5 m/s. */
const CRAWL_MPS = 0.5;
const CRAWL_RAD_PER_S = 1;
const MAX_YAW_JUMP_RAD = 1;
/** Across a longer gap, two states say nothing about each other. */
const MAX_GAP_S = 1;

type Limits = Pick<SafetySettings, "maxJumpM" | "maxVelocityErrorMps" | "maxYawRateError">;

/** Over one window: how the pose moved, and how the stated velocities say that it should have. */
class Window {
  spanS = 0;
  yawRateChange = 0;
  readonly moved = { x: 0, y: 0, yaw: 0 };
  readonly stated = { x: 0, y: 0, yaw: 0 };
  /** The same, had vx and vy been along the world's axes. */
  readonly unrotated = { x: 0, y: 0 };

  add(from: CarState, to: CarState, dtS: number): void {
    this.spanS += dtS;
    this.yawRateChange += to.yawRate - from.yawRate;
    this.moved.x += to.x - from.x;
    this.moved.y += to.y - from.y;
    this.moved.yaw += wrapAngle(to.yaw - from.yaw);
    for (const state of [from, to]) {
      const { vx, vy, yawRate } = state;
      const [xMps, yMps] = worldVelocity(state);
      this.stated.x += (xMps * dtS) / 2;
      this.stated.y += (yMps * dtS) / 2;
      this.stated.yaw += (yawRate * dtS) / 2;
      this.unrotated.x += (vx * dtS) / 2;
      this.unrotated.y += (vy * dtS) / 2;
    }
  }

  velocityFault(toleranceMps: number): string | undefined {
    const { moved, stated, spanS } = this;
    const speed = ({ x, y }: { x: number; y: number }): number => Math.hypot(x, y) / spanS;
    const agrees = ({ x, y }: { x: number; y: number }): boolean =>
      speed({ x: x - moved.x, y: y - moved.y }) <= toleranceMps + RELATIVE_TOLERANCE * speed(moved);
    if (agrees(stated)) return undefined;
    const offDeg = (wrapAngle(Math.atan2(stated.y, stated.x) - Math.atan2(moved.y, moved.x)) * 180) / Math.PI;
    const bothMove = Math.min(speed(moved), speed(stated)) > toleranceMps;
    let advice = "check their units, that t is in seconds, and that the pose is not frozen";
    if (agrees(this.unrotated))
      advice = "they seem to be in the world's frame, not the car's (see twistFrame)";
    else if (bothMove && Math.abs(offDeg) > 15) advice = "check twistFrame, and the signs of yaw, vx and vy";
    return (
      `the velocities disagree with the pose's own motion: they give ${speed(stated).toFixed(1)} m/s` +
      `${bothMove ? `, ${Math.abs(offDeg).toFixed(0)}° off its course,` : ""} while it moves at ` +
      `${speed(moved).toFixed(1)} m/s; ${advice}`
    );
  }

  yawRateFault(tolerance: number): string | undefined {
    const [moved, stated] = [this.moved.yaw / this.spanS, this.stated.yaw / this.spanS];
    if (Math.hypot(this.moved.x, this.moved.y) < CRAWL_MPS * this.spanS && Math.abs(moved) < CRAWL_RAD_PER_S)
      return undefined;
    const lagging = (YAW_RATE_LAG_S * Math.abs(this.yawRateChange)) / this.spanS;
    if (Math.abs(stated - moved) <= tolerance + lagging + RELATIVE_TOLERANCE * Math.abs(moved))
      return undefined;
    return (
      `the yaw rate disagrees with the pose's own motion: it is ${stated.toFixed(2)} rad/s while the pose ` +
      `turns at ${moved.toFixed(2)} rad/s; it must be in rad/s, positive counter-clockwise`
    );
  }
}

/** Finds states that contradict one another: a jump, or velocities that do not match the pose's motion. */
export class MotionCheck {
  readonly #limits: Limits;
  #last: { readonly state: CarState; readonly stampS: number } | undefined;
  #window = new Window();
  #suspect = false;
  #velocityDoubt: string | undefined;
  #fault: string | undefined;

  constructor(limits: Limits) {
    this.#limits = limits;
  }

  /** It lasts until a whole window agrees. */
  get fault(): string | undefined {
    return this.#fault;
  }

  /** What the last window alone found wrong with the velocities. */
  get velocityDoubt(): string | undefined {
    return this.#velocityDoubt;
  }

  observe(state: CarState, stampS: number): void {
    const last = this.#last;
    this.#last = { state, stampS };
    if (!last) return;
    // A sender's clock that leaps must not excuse a pose that leaps with it.
    const continuous = stampS > last.stampS && stampS - last.stampS <= MAX_GAP_S;
    const dtS = continuous ? stampS - last.stampS : 0;
    const jump = this.#jump(last.state, state, dtS);
    if (jump !== undefined || !continuous) {
      this.#fault = jump ?? this.#fault;
      this.#window = new Window();
      return;
    }
    this.#window.add(last.state, state, dtS);
    if (this.#window.spanS >= WINDOW_S) this.#judgeWindow();
  }

  #jump(from: CarState, to: CarState, dtS: number): string | undefined {
    const distanceM = Math.hypot(to.x - from.x, to.y - from.y);
    if (distanceM > this.#limits.maxJumpM + Math.hypot(from.vx, from.vy) * dtS) {
      return `the position jumped by ${distanceM.toFixed(1)} m`;
    }
    const turnRad = Math.abs(wrapAngle(to.yaw - from.yaw));
    return turnRad > MAX_YAW_JUMP_RAD + Math.abs(from.yawRate) * dtS
      ? `the heading jumped by ${turnRad.toFixed(1)} rad`
      : undefined;
  }

  #judgeWindow(): void {
    this.#velocityDoubt = this.#window.velocityFault(this.#limits.maxVelocityErrorMps);
    const fault = this.#velocityDoubt ?? this.#window.yawRateFault(this.#limits.maxYawRateError);
    if (fault === undefined || this.#suspect) this.#fault = fault;
    this.#suspect = fault !== undefined;
    this.#window = new Window();
  }
}
