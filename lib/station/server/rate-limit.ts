/** Allows `perSecond` events a second on average, and two seconds' worth at once. */
export class RateLimit {
  #credit = Number.POSITIVE_INFINITY;
  #atMs = 0;

  constructor(private readonly perSecond: number) {}

  allows(nowMs = performance.now()): boolean {
    const earned = ((nowMs - this.#atMs) / 1000) * this.perSecond;
    this.#credit = Math.min(this.#credit + earned, 2 * this.perSecond);
    this.#atMs = nowMs;
    if (this.#credit < 1) return false;
    this.#credit--;
    return true;
  }
}
