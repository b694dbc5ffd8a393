import { clamp } from "../base/math.js";

/** Below this the car counts as at rest. */
const REST_MPS = 0.3;
/** A stop eases off below this, so that the braking still on its way cannot push the car backwards. */
const EASE_MPS = 2.5;
const LEAST_BRAKE = 0.15;
const FRESH_S = 0.15;
/** No tyre slows a car faster: wheels that say so have locked. */
const GRIP_MPS2 = 12;
/** Wheels that speed up by this much under braking, from a crawl, are turning backwards. */
const REBOUND_MPS = 0.3;
const CRAWL_MPS = 1.5;
/** For this long after the last forward throttle, the wheels may still read faster and faster. */
const RUN_ON_S = 0.2;
/** With nothing measured, a low guess of the speed is the safe one: a weak motor, and much drag. */
const MOTOR_SHARE_OF_BRAKE = 0.4;
const DRAG_PER_S = 0.5;

/**
 * Tracks the forward speed for an ESC whose brake is also its reverse. It believes the state, else the
 * wheels, and between reports, or with none, reckons from the throttle.
 */
export class SpeedWatch {
  readonly #decelerationMps2: number;
  #speedMps = 0;
  #throttle = 0;
  #reckonedAtS = 0;
  #stateAtS = Number.NEGATIVE_INFINITY;
  #wheelsAtS = Number.NEGATIVE_INFINITY;
  /** A missing wheel sensor reads zero for ever. */
  #wheelsWork = false;
  #stateHasMoved = false;
  #drivenAtS = Number.NEGATIVE_INFINITY;
  /** The wheels' last reading, and their lowest since the car was last driven forward. */
  #wheelsMps = 0;
  #slowestWheelsMps = 0;
  /** The lowest speed since braking began; undefined while the car is driven. */
  #slowestMps: number | undefined;

  constructor(decelerationMps2: number) {
    this.#decelerationMps2 = decelerationMps2;
  }

  observeThrottle(throttle: number, atS: number): void {
    this.#reckon(atS);
    this.#throttle = throttle;
    if (throttle > 0) [this.#slowestMps, this.#drivenAtS] = [undefined, atS];
    else if (throttle < 0) this.#slowestMps = Math.min(this.#slowestMps ?? Infinity, this.#speedMps);
  }

  observeState(forwardMps: number, atS: number): void {
    this.#reckon(atS);
    this.#speedMps = forwardMps;
    this.#stateAtS = atS;
    this.#stateHasMoved ||= forwardMps > CRAWL_MPS;
    // A signed speed settles which way the car is going.
    this.#slowestMps = forwardMps <= REST_MPS ? 0 : undefined;
  }

  /** The fastest wheel's speed, with no sign. */
  observeWheels(speedMps: number, atS: number): void {
    const slowedAtMostMps = GRIP_MPS2 * Math.min(atS - this.#wheelsAtS, FRESH_S);
    const leastMps = this.#speedMps - slowedAtMostMps;
    this.#reckon(atS);
    const neverStood = this.#neverStood(speedMps, atS);
    this.#wheelsWork ||= speedMps > REST_MPS;
    if (this.#wheelsWork || !this.#stateHasMoved) this.#wheelsAtS = atS;
    if (!this.#wheelsWork || atS - this.#stateAtS <= FRESH_S) return;
    this.#speedMps = Math.max(speedMps, leastMps);
    // A state may have read rest, or too little, before it was found out.
    if (neverStood) this.#slowestMps = this.#speedMps;
    const slowestMps = this.#slowestMps ?? Infinity;
    if (slowestMps < CRAWL_MPS && speedMps > slowestMps + REBOUND_MPS) this.#slowestMps = 0;
  }

  /** Whether a negative throttle would brake the car, and not reverse it. */
  rollsForward(atS: number): boolean {
    this.#reckon(atS);
    return Math.min(this.#speedMps, this.#slowestMps ?? Infinity) > REST_MPS;
  }

  /** The share of its brake that a stop may use now. */
  brakeShare(atS: number): number {
    return this.rollsForward(atS) ? clamp(this.#speedMps / EASE_MPS, LEAST_BRAKE, 1) : 0;
  }

  /** True only when measured: a reckoned rest is no reason to let go of a brake that cannot reverse. */
  rests(atS: number): boolean {
    return atS - Math.max(this.#stateAtS, this.#wheelsAtS) <= FRESH_S && Math.abs(this.#speedMps) <= REST_MPS;
  }

  /** Whether a new reading shows that the wheels have kept turning, and so forward, since the car was driven. */
  #neverStood(speedMps: number, atS: number): boolean {
    const lastMps = this.#wheelsMps;
    const slowestMps =
      atS - this.#drivenAtS < RUN_ON_S ? speedMps : Math.min(this.#slowestWheelsMps, speedMps);
    [this.#wheelsMps, this.#slowestWheelsMps] = [speedMps, slowestMps];
    // A reading that repeats may be the last before a crash.
    if (speedMps === lastMps) return false;
    return slowestMps > CRAWL_MPS || (slowestMps > REST_MPS && speedMps === slowestMps);
  }

  #reckon(atS: number): void {
    const dtS = Math.min(atS - this.#reckonedAtS, FRESH_S);
    this.#reckonedAtS = atS;
    const pushMps2 = this.#throttle * this.#decelerationMps2;
    if (pushMps2 >= 0)
      this.#speedMps += dtS * (MOTOR_SHARE_OF_BRAKE * pushMps2 - DRAG_PER_S * this.#speedMps);
    else if (this.#speedMps > 0) this.#speedMps = Math.max(0, this.#speedMps + dtS * pushMps2);
  }
}
