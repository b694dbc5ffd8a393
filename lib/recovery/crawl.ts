import { clamp } from "../base/math.js";
import { type Handling, RECOVERY_CAP_MPS } from "./handling.js";

/** A gap in the speed is closed at this rate, as far as the model knows the motor. */
const GAIN_PER_S = 6;
/** While the car lags, the throttle grows by what should give these rates of acceleration: to get going, and to stop. */
const URGE_MPS3 = { start: 8, stop: 40 };
export const REST_MPS = 0.08;

/** Holds a low speed either way by feedback alone, since a model that was fitted forwards knows nothing of reverse. */
export class Crawl {
  /** In m/s². It overcomes a dead band, or a motor that brakes weakly. */
  #urge = 0;
  #wantedWay = 0;

  constructor(private readonly handling: Handling) {}

  throttle(wantedMps: number, speedMps: number, dtS: number): number {
    const { throttlePerMps, throttleMps2, mostThrottle, lowestThrottle } = this.handling;
    const way = Math.sign(wantedMps);
    const gapMps = wantedMps - speedMps;
    if (way !== this.#wantedWay || (way === 0 && this.#urge * gapMps < 0)) this.#urge = 0;
    this.#wantedWay = way;
    if (way === 0 && Math.abs(speedMps) < REST_MPS) {
      this.#urge = 0;
      return 0;
    }
    if (speedMps > RECOVERY_CAP_MPS) return lowestThrottle;

    const mostMps2 = mostThrottle * throttleMps2;
    if (way === 0) this.#urge += Math.sign(gapMps) * URGE_MPS3.stop * dtS;
    else if (speedMps / wantedMps < 0.25) this.#urge += way * URGE_MPS3.start * dtS;
    else
      this.#urge +=
        GAIN_PER_S * gapMps * dtS - (speedMps / wantedMps > 0.75 ? this.#urge * Math.min(5 * dtS, 1) : 0);
    this.#urge = clamp(this.#urge, -mostMps2, mostMps2);
    const throttle = throttlePerMps * wantedMps + (GAIN_PER_S * gapMps + this.#urge) / throttleMps2;
    // Going forward, a speed throttle stops the car by asking for rest.
    return clamp(
      throttle,
      wantedMps >= 0 && speedMps > 0 ? Math.max(lowestThrottle, -mostThrottle) : -mostThrottle,
      mostThrottle,
    );
  }
}
