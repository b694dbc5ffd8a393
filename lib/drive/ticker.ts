import { nowS } from "../hardware/device.js";

/** Calls `onTick` on a fixed grid of the monotonic clock. After a delay it skips ticks; it never bunches them. */
export class Ticker {
  readonly #periodS: number;
  readonly #onTick: (dueS: number, skipped: number) => void;
  readonly #startS = nowS();
  #index = 0;
  #polledS = this.#startS;
  #timer: NodeJS.Timeout | undefined;
  #stopped = false;

  constructor(periodS: number, onTick: (dueS: number, skipped: number) => void) {
    this.#periodS = periodS;
    this.#onTick = onTick;
    this.#wait();
  }

  /** All input that had arrived by this time has been read. */
  get polledS(): number {
    return this.#polledS;
  }

  stop(): void {
    this.#stopped = true;
    clearTimeout(this.#timer);
  }

  #wait(): void {
    const waitS = this.#startS + (this.#index + 1) * this.#periodS - nowS();
    // Timers run before waiting input is read. Going on through an immediate lets that input count first.
    const onTimer = (): void => void setImmediate((timerS) => this.#fire(timerS), nowS());
    this.#timer = setTimeout(onTimer, Math.max(1, Math.ceil(waitS * 1000)));
  }

  #fire(timerS: number): void {
    if (this.#stopped) return;
    this.#polledS = timerS;
    const index = Math.floor((nowS() - this.#startS) / this.#periodS);
    const skipped = index - this.#index - 1;
    this.#index = index;
    // Set first, so that the ticks outlive an error in this one.
    this.#wait();
    if (skipped >= 0) this.#onTick(this.#startS + index * this.#periodS, skipped);
  }
}
