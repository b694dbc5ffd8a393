import type { Track } from "../track/track.js";
import type { CarState } from "../vehicle/state.js";
import type { Journal } from "./journal.js";
import { describeFailure, isAttempt, type Lap, LapJudge, type LapRules } from "./lap-judge.js";
import type { Pilot } from "./pilot.js";

const POINT = { lengthM: 0, widthM: 0, marginM: 0 };
/** A car that has failed fails again at once, wherever it lies. That counts only after it has driven this far on. */
const DRIVEN_ON_M = 1;

/** Records the laps of a car that nobody puts back on the line. They are timed from where the timing began. */
export class LapTimer {
  /** Of the completed laps. */
  readonly timesS: number[] = [];
  #judge: LapJudge | undefined;
  #attempts = 0;
  #hasFailed = false;

  constructor(private readonly journal: Journal) {}

  /** Times the controller's laps. Call it after each cycle. */
  follow(track: Track, { mode, state, supervisor, trippedBy }: Pilot, t: number): void {
    if (mode !== "auto") this.end(t, mode === "disarmed" ? trippedBy?.reason : undefined);
    else if (state && supervisor?.direction) {
      // Freeing itself is no stall.
      if (supervisor.isRecovering) this.#judge?.excuseStall();
      const { direction, recovers: recovery } = supervisor;
      this.update({ track, direction, recovery }, state.value, state.arrivedS);
    }
  }

  update({ track, ...rules }: { readonly track: Track } & LapRules, state: CarState, t: number): void {
    const lap = this.#judge?.update(state, t);
    if (lap) this.#record(lap, t);
    // Whether a run goes on after a failed lap is for the gate to say.
    if (this.#judge && !lap?.failure) return;
    this.#judge = new LapJudge(track, { ...rules, body: POINT });
    this.#judge.restart(state, t);
  }

  /** Drops the lap under way. It has failed if the gate stopped the car for a `fault`. */
  end(t: number, fault?: string): void {
    if (this.#judge && fault !== undefined)
      this.#record(this.#judge.fail("stopped by the gate", t, fault), t);
    [this.#judge, this.#hasFailed] = [undefined, false];
  }

  #record(lap: Lap, t: number): void {
    const { failure, timeS } = lap;
    const isRepeat = failure && this.#hasFailed && (this.#judge?.lapDistanceM ?? 0) < DRIVEN_ON_M;
    this.#hasFailed = failure !== undefined;
    if (isRepeat || !isAttempt(lap)) return;
    if (!failure) this.timesS.push(timeS);
    this.journal.write("/lap", t, lap);
    const failed = failure ? `failed, ${describeFailure(failure)} after ` : "";
    this.journal.event(t, "lap", `lap ${++this.#attempts}: ${failed}${timeS.toFixed(2)} s`);
  }
}
