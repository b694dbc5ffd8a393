import { setImmediate, setTimeout } from "node:timers/promises";

/** At full speed, how long signals and sockets may wait for their turn. */
const BUSY_MS = 20;
/** A run further behind than this, as after a pause, goes on from where it is instead of racing to catch up. */
const MOST_LATE_MS = 250;

/** Spaces a loop's steps: by the wall clock without drift, or else as fast as they go. */
export class Pacer {
  #markMs = performance.now();

  constructor(private readonly periodMs: number | undefined) {}

  async wait(): Promise<void> {
    const nowMs = performance.now();
    if (this.periodMs !== undefined) {
      this.#markMs =
        (nowMs - this.#markMs > this.periodMs + MOST_LATE_MS ? nowMs : this.#markMs) + this.periodMs;
      await setTimeout(Math.max(this.#markMs - nowMs, 0));
    } else if (nowMs - this.#markMs > BUSY_MS) {
      this.#markMs = nowMs;
      await setImmediate();
    }
  }
}
