import { clamp } from "../../base/math.js";
import type { Timing } from "../predict.js";

/** Both must fit within `HISTORY_S`, with time for the lag to settle. */
export const MAX_DELAY_S = 0.35;
const MAX_LAG_S = 0.5;
/** The delay's value counts this many seconds, so that it learns about as fast as the lags. */
const DELAY_UNIT_S = 0.1;

export const TIMING_PARAMS = 3;

/** The actuators' lags and delay while they are learned. Native code takes them in steps: see `Timing` there. */
export class TrainableTiming {
  /** The share of each actuator's gap that survives a step, then the delay. */
  readonly values: Float64Array;
  readonly #dtS: number;

  constructor({ lagS, delayS = 0 }: Timing, dtS: number) {
    this.#dtS = dtS;
    const retention = (seconds: number): number => Math.exp(-dtS / seconds);
    this.values = Float64Array.of(retention(lagS.steering), retention(lagS.throttle), delayS / DELAY_UNIT_S);
  }

  writeParams(params: Float32Array): void {
    params.set([this.values[0], this.values[1], (this.values[2] * DELAY_UNIT_S) / this.#dtS]);
  }

  pullBack(paramSlopes: Float32Array): Float64Array {
    return Float64Array.of(paramSlopes[0], paramSlopes[1], (paramSlopes[2] * DELAY_UNIT_S) / this.#dtS);
  }

  constrain(): void {
    for (const index of [0, 1])
      this.values[index] = clamp(this.values[index], 0, Math.exp(-this.#dtS / MAX_LAG_S));
    this.values[2] = clamp(this.values[2], 0, MAX_DELAY_S / DELAY_UNIT_S);
  }

  timing(): Timing {
    const rounded = (seconds: number): number => Math.round(seconds * 1e4) / 1e4;
    const lag = (retention: number): number => rounded(-this.#dtS / Math.log(retention));
    return {
      lagS: { steering: lag(this.values[0]), throttle: lag(this.values[1]) },
      delayS: rounded(this.values[2] * DELAY_UNIT_S),
    };
  }
}
