import type { LockStep } from "../pilot/lock-step.js";
import type { Pose } from "../track/track.js";

/** A car at rest sees nothing new, so a longer wait would not help. */
const PATIENCE_S = 5;

export interface LocatingResult {
  /** From the true position to the one planned from; null if the car was never located. */
  readonly rmsErrorM: number | null;
  readonly worstErrorM: number | null;
  /** The longest that it stood at the start line. */
  readonly longestWaitS: number;
  /** Whether the start looked like another place, so that the locator had to be told of it. */
  readonly neededRoughPose: boolean;
}

/** Sees a simulated car through being located at each start, and measures how well it is located after that. */
export class LocatingWatch {
  /** Until the car is first located after a start. */
  isWaiting = true;
  readonly #lockStep: LockStep;
  readonly #start: Pose;
  #startedS = 0;
  #longestWaitS = 0;
  #neededRoughPose = false;
  readonly #errors = { count: 0, squaresM2: 0, worstM: 0 };

  constructor(lockStep: LockStep, start: Pose) {
    this.#lockStep = lockStep;
    this.#start = start;
  }

  get result(): LocatingResult {
    const { count, squaresM2, worstM } = this.#errors;
    return {
      rmsErrorM: count > 0 ? Math.sqrt(squaresM2 / count) : null,
      worstErrorM: count > 0 ? worstM : null,
      longestWaitS: this.#longestWaitS,
      neededRoughPose: this.#neededRoughPose,
    };
  }

  /** Call it after each cycle. Once the car has waited too long, it gives the reason. */
  update(t: number, truth: Pose): string | undefined {
    const { state, whereabouts, journal } = this.#lockStep;
    if (this.isWaiting) this.#longestWaitS = Math.max(this.#longestWaitS, t - this.#startedS);
    if (state) {
      const errorM = Math.hypot(state.x - truth.x, state.y - truth.y);
      this.isWaiting = false;
      this.#errors.count++;
      this.#errors.squaresM2 += errorM ** 2;
      this.#errors.worstM = Math.max(this.#errors.worstM, errorM);
    }
    if (!this.isWaiting) return undefined;
    if (whereabouts?.phase === "ambiguous" && !this.#neededRoughPose) {
      this.#neededRoughPose = true;
      journal.event(t, "notice", "the start looks like another place, so it is given as the rough pose");
      this.#lockStep.restart(this.#start);
    }
    if (t - this.#startedS < PATIENCE_S) return undefined;
    const why = whereabouts ? (whereabouts.doubt ?? "its state is too uncertain") : "the lidar is silent";
    return `the car was not located within ${PATIENCE_S} s: ${why}`;
  }

  /** Restarts the pilot, for a car that is back at the start line at `t`. */
  restart(t: number): void {
    [this.isWaiting, this.#startedS] = [true, t];
    this.#lockStep.restart(this.#neededRoughPose ? this.#start : undefined);
  }
}
