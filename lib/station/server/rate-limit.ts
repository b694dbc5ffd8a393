/** Allows `perSecond` events a second on average, and two seconds' worth at once. */
export class RateLimit {
  readonly #perSecond: number;
  #credit = Number.POSITIVE_INFINITY;
  #atMs = 0;

  constructor(perSecond: number) {
    this.#perSecond = perSecond;
  }

  allows(nowMs = performance.now()): boolean {
    const earned = ((nowMs - this.#atMs) / 1000) * this.#perSecond;
    this.#credit = Math.min(this.#credit + earned, 2 * this.#perSecond);
    this.#atMs = nowMs;
    if (this.#credit < 1) return false;
    this.#credit--;
    return true;
  }
}
