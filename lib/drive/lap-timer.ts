import type { Journal } from "../pilot/journal.js";
import { LapJudge } from "../pilot/lap-judge.js";
import type { Pilot } from "../pilot/pilot.js";
import type { Track } from "../track/track.js";

const POINT = { lengthM: 0, widthM: 0, marginM: 0 };

/** Times flying laps from the place where the controller took over. */
export class LapTimer {
  readonly timesS: number[] = [];
  #judge: LapJudge | undefined;

  constructor(private readonly journal: Journal) {}

  /** Call it after each cycle. */
  follow(track: Track, { mode, state, supervisor }: Pilot): void {
    if (mode !== "auto") this.#judge = undefined;
    if (mode !== "auto" || !state || !supervisor?.direction) return;
    const { value, arrivedS } = state;
    const lap = this.#judge?.update(value, arrivedS);
    // Whether a run goes on after a failed lap is for the gate to say.
    if (!this.#judge || lap?.failure) {
      this.#judge = new LapJudge(track, { direction: supervisor.direction, body: POINT });
      this.#judge.restart(value, arrivedS);
    }
    if (!lap?.ok || lap.standingStart) return;
    this.timesS.push(lap.timeS);
    this.journal.write("/lap", arrivedS, lap);
    this.journal.event(arrivedS, "lap", `lap ${this.timesS.length}: ${lap.timeS.toFixed(2)} s`);
  }
}
