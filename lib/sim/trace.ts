import { csvLine } from "../base/csv-writer.js";
import { AtomicFile } from "../base/files.js";
import { type CarState, CONTROL_NAMES, STATE_NAMES } from "../vehicle/state.js";
import type { SimulationObserver, SimulationStep } from "./simulation.js";

/** Writes a simulation's true states and applied controls as CSV, as they come. */
export class TraceWriter extends AtomicFile implements SimulationObserver {
  constructor(file: string) {
    super(file);
    this.write(csvLine(["t", ...STATE_NAMES, ...CONTROL_NAMES, "run"]));
  }

  onStep({ timeS, state, applied, run, end }: SimulationStep): void {
    const writeRow = (t: number, at: CarState): void => {
      const row = [t, ...STATE_NAMES.map((name) => at[name]), applied.steering, applied.throttle, run];
      // String(number) goes through a cache in V8's old heap, which would grow by 200 kB a lap.
      if (row.every(Number.isFinite)) this.write(`${JSON.stringify(row).slice(1, -1)}\n`);
    };
    writeRow(timeS, state);
    // With this row, the trace holds the evidence for every verdict and lap time.
    if (end) writeRow(end.timeS, end.state);
  }
}
