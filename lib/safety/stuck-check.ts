const PUSHING_THROTTLE = 0.1;
const MOVING_MPS = 0.2;

/** Finds a car that stays put under throttle, which burns motors and shoots off when freed. */
export class StuckCheck {
  readonly #limitS: number;
  readonly #pushingThrottle: number;
  #pushedS = 0;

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
    // A throttle that chatters about the threshold only slows the count.
    const changeS = throttle >= this.#pushingThrottle ? dtS : -dtS / 2;
    this.#pushedS = Math.abs(speedMps) > MOVING_MPS ? 0 : Math.max(0, this.#pushedS + changeS);
  }

  reset(): void {
    this.#pushedS = 0;
  }
}
