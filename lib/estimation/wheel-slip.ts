/** No tyre changes a car's speed faster. */
const GRIP_MPS2 = 14;
const LEAST_JUMP_MPS = 0.3;
/** A jump must also be this many times the readings' own noise. */
const NOISE_MULTIPLE = 3;
const NOISE_MEMORY = 50;
/** After this long, the speed that the estimate has kept is no better than the wheels'. */
const LONGEST_S = 1.5;

/**
 * Tells when the wheels spin or lock: they change speed faster than any car could. A filter alone would follow them
 * within a few tenths of a second, wherever the walls say nothing about the distance driven.
 */
export class WheelSlip {
  /** Of the readings, from one to the next. */
  noiseMps = 0;
  #last: { readonly t: number; readonly speedMps: number; readonly changeMps: number } | undefined;
  #sinceS: number | undefined;

  /** Gives whether they slip. `expectedMps` is what they would read if they did not. */
  observe(t: number, speedMps: number, expectedMps: number): boolean {
    const last = this.#last ?? { t, speedMps, changeMps: 0 };
    const changeMps = speedMps - last.speedMps;
    this.#last = { t, speedMps, changeMps };
    const slackMps = LEAST_JUMP_MPS + NOISE_MULTIPLE * this.noiseMps;
    const jumps = Math.abs(changeMps) > slackMps + GRIP_MPS2 * (t - last.t);
    const apartMps = Math.abs(speedMps - expectedMps);
    const bendMps = Math.min(Math.abs(changeMps - last.changeMps) / 2, slackMps);
    this.noiseMps += (bendMps - this.noiseMps) / NOISE_MEMORY;
    if (jumps)
      this.#sinceS = apartMps > Math.abs(last.speedMps - expectedMps) ? (this.#sinceS ?? t) : undefined;
    if (apartMps < slackMps || t - (this.#sinceS ?? t) > LONGEST_S) this.#sinceS = undefined;
    return this.#sinceS !== undefined;
  }
}
