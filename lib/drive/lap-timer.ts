import { LapJudge } from "../sim/lap-judge.js";
import type { Direction, Track } from "../track/track.js";
import type { CarState } from "../vehicle/state.js";

const POINT = { lengthM: 0, widthM: 0, marginM: 0 };

/** Times flying laps from the place where the controller took over. */
export class LapTimer {
  readonly timesS: number[] = [];
  #judge: LapJudge | undefined;

  start(track: Track, direction: Direction, state: CarState, timeS: number): void {
    this.#judge = new LapJudge(track, { direction, body: POINT });
    this.#judge.restart(state, timeS);
  }

  /** Gives the time of the lap that this state ends, if it ends one. */
  update(state: CarState, timeS: number): number | undefined {
    const lap = this.#judge?.update(state, timeS);
    // Whether the run goes on is for the gate to say.
    if (lap?.ok === false) this.#judge?.restart(state, timeS);
    if (!lap?.ok || lap.standingStart) return undefined;
    this.timesS.push(lap.timeS);
    return lap.timeS;
  }
}
