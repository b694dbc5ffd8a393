import type { DriveCommand } from "../vehicle/state.js";

/** Below this, a remainder is rounding error: 0.075 − 3 × 0.025 is not quite 0. */
const TINY_S = 1e-9;

/** Commands on their way to the actuators. It starts full of neutral ones. */
export class DelayLine {
  readonly #inFlight: { readonly command: DriveCommand; remainingS: number }[] = [];

  constructor(delayS: number) {
    if (delayS > TINY_S) this.#inFlight.push({ command: { steering: 0, throttle: 0 }, remainingS: delayS });
  }

  /** Sends `command` for `dtS`, and gives the time average of what arrives meanwhile. */
  pass(command: DriveCommand, dtS: number): DriveCommand {
    this.#inFlight.push({ command, remainingS: dtS });
    const arrived = { steering: 0, throttle: 0 };
    for (let neededS = dtS; neededS > TINY_S && this.#inFlight.length > 0; ) {
      const oldest = this.#inFlight[0];
      const takenS = oldest.remainingS > neededS - TINY_S ? neededS : oldest.remainingS;
      arrived.steering += (takenS / dtS) * oldest.command.steering;
      arrived.throttle += (takenS / dtS) * oldest.command.throttle;
      neededS -= takenS;
      oldest.remainingS -= takenS;
      if (oldest.remainingS < TINY_S) this.#inFlight.shift();
    }
    return arrived;
  }
}
