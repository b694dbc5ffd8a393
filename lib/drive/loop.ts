import { nowS } from "../hardware/device.js";
import type { Hardware } from "../hardware/hardware.js";
import type { Journal } from "../pilot/journal.js";
import { LapTimer } from "../pilot/lap-timer.js";
import { Pilot } from "../pilot/pilot.js";
import type { Planner } from "../pilot/planner.js";
import type { GateSetup } from "../pilot/supervisor.js";
import type { Track } from "../track/track.js";
import type { ControllerProcess } from "./controller-process.js";
import type { DeviceCar } from "./device-car.js";
import { Ticker } from "./ticker.js";

/** Time-outs are judged this often, whatever the controller's rate. */
const WATCHDOG_S = 0.01;
const MANUAL_PERIOD_S = 0.02;

export interface LoopParts {
  readonly car: DeviceCar;
  readonly hardware: Hardware;
  readonly host: ControllerProcess | undefined;
  readonly planner: Planner | undefined;
  readonly track: Track | undefined;
  readonly gate: GateSetup;
  readonly journal: Journal;
}

/** Runs the pilot by the wall clock. */
export class Loop {
  readonly pilot: Pilot;
  readonly laps: LapTimer;
  /** The ticks at which there was a state to plan from, and those of them that got no solve of their own. */
  cycles = 0;
  missedCycles = 0;
  readonly #parts: LoopParts;
  readonly #watchdog: Ticker;
  readonly #ticker: Ticker;

  constructor(parts: LoopParts) {
    const { car, planner, journal } = parts;
    this.#parts = parts;
    this.pilot = new Pilot(parts);
    this.laps = new LapTimer(journal);
    car.onNews = () => this.pilot.watch();
    this.#watchdog = new Ticker(WATCHDOG_S, () => {
      car.polledS = this.#watchdog.polledS;
      this.pilot.watch();
    });
    this.#ticker = new Ticker(planner?.periodS ?? MANUAL_PERIOD_S, (dueS, skipped) =>
      this.#tick(dueS, skipped),
    );
  }

  end(): void {
    this.#watchdog.stop();
    this.#ticker.stop();
  }

  #tick(dueS: number, skipped: number): void {
    const { car, host, planner, track } = this.#parts;
    const { pilot } = this;
    const solving = pilot.tick(() => this.#onPlan(dueS));
    if (planner && pilot.state) {
      this.cycles += skipped + 1;
      this.missedCycles += skipped + (solving ? 0 : 1);
    }
    // Sending a new process a large map is slow, so the car must be at rest.
    if (pilot.mode === "disarmed" && !car.braking) host?.revive(() => planner?.resume());
    if (track) this.laps.follow(track, pilot, nowS());
  }

  #onPlan(dueS: number): void {
    const { car, hardware, planner, journal } = this.#parts;
    journal.write("/timing", dueS, { latencyMs: (nowS() - dueS) * 1000, missedCycles: this.missedCycles });
    if (!planner?.plan || planner.fault(nowS()) !== undefined) return;
    car.shadow?.compare(planner.plan.solution.control);
    hardware.publishPath(planner.plan.solution.path);
  }
}
