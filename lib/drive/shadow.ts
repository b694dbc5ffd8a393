import { nowS } from "../hardware/device.js";
import type { Hardware } from "../hardware/hardware.js";
import type { Journal } from "../pilot/journal.js";
import { CONTROL_NAMES, type DriveCommand } from "../vehicle/state.js";

const USED_TIMEOUT_S = 0.25;

/** Planned minus used. */
export interface Difference {
  readonly mean: number;
  readonly rms: number;
  readonly max: number;
}

export interface ShadowReport {
  readonly cycles: number;
  readonly steering: Difference;
  readonly throttle: Difference;
}

/** How far the planned commands are from those that really drive the car. */
export class Shadow {
  readonly #journal: Journal;
  #used: { readonly command: DriveCommand; readonly atS: number } | undefined;
  #cycles = 0;
  readonly #totals = { steering: { sum: 0, squares: 0, max: 0 }, throttle: { sum: 0, squares: 0, max: 0 } };

  constructor({ actuator, rc }: Hardware, journal: Journal) {
    this.#journal = journal;
    let reportsUse = false;
    const record = (command: DriveCommand): void => {
      this.#used = { command, atS: nowS() };
      journal.write("/command", nowS(), { ...command, mode: "shadow" });
    };
    actuator.on("used", (command) => {
      reportsUse = true;
      record(command);
    });
    // Where the actuator cannot tell, the sticks of the person who drives stand in.
    rc?.on("reading", ({ sticks, autonomous }) => {
      if (!reportsUse && !autonomous) record(sticks);
    });
  }

  /** What drives the car now, if that is known. */
  get used(): DriveCommand | undefined {
    return this.#used && nowS() - this.#used.atS <= USED_TIMEOUT_S ? this.#used.command : undefined;
  }

  compare(planned: DriveCommand): void {
    const { used } = this;
    if (!used) return;
    this.#journal.write("/shadow", nowS(), { planned, used });
    this.#cycles++;
    for (const name of CONTROL_NAMES) {
      const [totals, difference] = [this.#totals[name], planned[name] - used[name]];
      totals.sum += difference;
      totals.squares += difference ** 2;
      totals.max = Math.max(totals.max, Math.abs(difference));
    }
  }

  /** Undefined until something has been compared. */
  get report(): ShadowReport | undefined {
    const cycles = this.#cycles;
    if (cycles === 0) return undefined;
    const [steering, throttle] = CONTROL_NAMES.map((name) => {
      const { sum, squares, max } = this.#totals[name];
      return { mean: sum / cycles, rms: Math.sqrt(squares / cycles), max };
    });
    return { cycles, steering, throttle };
  }
}
