// What one step takes and gives.
import { InputError, show, suggest } from "../base/errors.js";
import type { Named } from "./problem.js";

export const MAX_AGE_S = 2;

/** For `step`. */
export interface StepOptions<Control extends Named = Named> {
  /** The time since the last step; one period by default. */
  readonly elapsedS?: number;
  /** The state's age, up to 2 s; 0 by default. */
  readonly ageS?: number;
  /** The command really sent last, if not the one returned. */
  readonly applied?: Control;
}

/** What `step` gives. With opponents, a car's also has `traffic`: `mode`, `side` and the predicted `opponents`. */
export interface StepResult<State extends Named = Named, Control extends Named = Named> {
  /** The command to send now. */
  readonly control: Control;
  /** The command for each coming period. */
  readonly plan: readonly Control[];
  /** The state after each of those commands. */
  readonly path: readonly State[];
  /** That path's cost, by term. */
  readonly costs: Readonly<Record<string, number>>;
  /** A soft minimum of the samples' costs. */
  readonly freeEnergy: number;
  /** About how many samples counted. Near 1, `lambda` is too low or `sigma` too high. */
  readonly effectiveSamples: number;
  /** The step's duration. */
  readonly solveMs: number;
  /** The value in use, if `effectiveShare` adjusts it. */
  readonly lambda?: number;
  /** The current values of what `estimate` names. */
  readonly estimates?: Readonly<Record<string, number>>;
  /** What `checkPlan` sent instead of the plan: "best sample" or "brake". */
  readonly fallback?: string;
}

export interface SampledRollout<State extends Named = Named> {
  /** Relative to the best sample's, which is 1. */
  readonly weight: number;
  readonly path: readonly State[];
}

/** No sample had a finite cost. The controller is unchanged. */
export class SolveError extends Error {
  /** @internal */
  override readonly name = "SolveError";
}

const STEP_KEYS = ["elapsedS", "ageS", "applied"];

/** Checked by hand, since it runs every cycle. */
export function checkStepOptions(options: StepOptions): void {
  if (typeof options !== "object" || options === null) {
    throw new InputError(
      `step: the options are ${show(options)}. Give an object with any of ${STEP_KEYS.join(", ")}.`,
    );
  }
  for (const key in options) {
    if (!STEP_KEYS.includes(key))
      throw new InputError(`step: unknown key ${show(key)}. ${suggest(key, STEP_KEYS)}`);
  }
  const { elapsedS = 0, ageS = 0 } = options;
  if (!(Number.isFinite(elapsedS) && elapsedS >= 0)) {
    throw new InputError(`step: elapsedS is ${show(elapsedS)}. It must be a number of seconds, at least 0.`);
  }
  if (!(Number.isFinite(ageS) && ageS >= 0 && ageS <= MAX_AGE_S)) {
    throw new InputError(
      `step: ageS is ${show(ageS)}. It must be a number of seconds from 0 to ${MAX_AGE_S}.`,
    );
  }
}
