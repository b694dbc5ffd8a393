import { nowS } from "../device.js";

/** Long enough for the gate to see every lost link as a fault before it is back. */
export const REOPEN_MS = 250;

/** Tells when something that should keep arriving has stopped. */
export class Heartbeat {
  #heardAtS: number | undefined;

  constructor(private readonly timeoutS: number) {}

  beat(): void {
    this.#heardAtS = nowS();
  }

  reset(): void {
    this.#heardAtS = undefined;
  }

  get alive(): boolean {
    return this.#heardAtS !== undefined && nowS() - this.#heardAtS <= this.timeoutS;
  }

  /** `hint` says what to check when nothing has ever come. */
  fault(name: string, hint: string): string | undefined {
    if (this.alive) return undefined;
    return this.#heardAtS === undefined
      ? `nothing has come from ${name} yet (${hint})`
      : `${name} has been silent for over ${this.timeoutS} s`;
  }
}

const WATCHDOG_TICK_S = 0.25;

/** Acts whenever its time runs out. It counts its own ticks, so that a pause of this process is not taken for silence. */
export class Watchdog {
  readonly #timer: NodeJS.Timeout;
  #leftS: number;

  /** `periodS` is the time allowed at first, and after each expiry. */
  constructor(periodS: number, onExpiry: () => void) {
    this.#leftS = periodS;
    this.#timer = setInterval(() => {
      this.#leftS -= WATCHDOG_TICK_S;
      if (this.#leftS >= 0) return;
      this.#leftS = periodS;
      onExpiry();
    }, 1000 * WATCHDOG_TICK_S);
  }

  allow(timeS: number): void {
    this.#leftS = timeS;
  }

  stop(): void {
    clearInterval(this.#timer);
  }
}
