/** Twice what two ordinary crystals drift apart by. */
const MAX_DRIFT = 2e-4;

/**
 * Puts a sensor's stamps on the loop's clock. Delays only ever add to an arrival time, so the least
 * difference seen is the best offset; it may creep up as fast as a clock can drift. A message that was
 * held up thus keeps its true time, and never passes for fresh.
 */
export class ClockMap {
  #offsetS = Number.POSITIVE_INFINITY;
  #stampS = Number.NEGATIVE_INFINITY;

  toLoop(stampS: number, arrivedS: number): number {
    const stepS = stampS - this.#stampS;
    // A clock that goes back has wrapped or been set.
    const highestS = stepS >= 0 ? this.#offsetS + MAX_DRIFT * stepS : Number.POSITIVE_INFINITY;
    this.#offsetS = Math.min(highestS, arrivedS - stampS);
    this.#stampS = stampS;
    return stampS + this.#offsetS;
  }
}
