import { clamp } from "../base/math.js";

const PUSHING_THROTTLE = 0.1;
const MOVING_MPS = 0.2;
/** The speed is averaged over about this long, or its noise would pass for motion. */
const SMOOTHING_S = 0.1;

/** Finds a car that stays put under throttle, which burns motors and shoots off when freed. */
export class StuckCheck {
  readonly #limitS: number;
  readonly #pushingThrottle: number;
  #pushedS = 0;
  #speedMps = 0;

  constructor(limitS: number, maxThrottle: number) {
    this.#limitS = limitS;
    this.#pushingThrottle = Math.min(PUSHING_THROTTLE, maxThrottle / 2);
  }

  get fault(): string | undefined {
    return this.#pushedS >= this.#limitS
      ? `the car is stuck: it has not moved in ${this.#limitS} s of throttle`
      : undefined;
  }

  observe(throttle: number, speedMps: number, dtS: number): void {
    // Clamped, so that a fast car which hits a wall is soon seen to stand.
    const seenMps = clamp(speedMps, -2 * MOVING_MPS, 2 * MOVING_MPS);
    this.#speedMps -= Math.expm1(-dtS / SMOOTHING_S) * (seenMps - this.#speedMps);
    // A throttle that chatters about the threshold only slows the count.
    const changeS = throttle >= this.#pushingThrottle ? dtS : -dtS / 2;
    this.#pushedS = Math.abs(this.#speedMps) > MOVING_MPS ? 0 : Math.max(0, this.#pushedS + changeS);
  }

  reset(): void {
    this.#pushedS = 0;
  }
}
