// What one step takes and gives.
import { InputError, show, suggest } from "../base/errors.js";
import type { Named } from "./problem.js";

export const MAX_AGE_S = 2;

export interface StepOptions<Control extends Named = Named> {
  /** The time since the last step; one period by default. */
  readonly elapsedS?: number;
  /** How long ago the state was measured; 0 by default. */
  readonly ageS?: number;
  /** The command really sent after the last step; by default the one that it returned. */
  readonly applied?: Control;
}

/** Later steps never overwrite any of it. */
export interface StepResult<State extends Named = Named, Control extends Named = Named> {
  /** The command to send now. */
  readonly control: Control;
  /** `plan[i]` is the command for i periods from now. */
  readonly plan: readonly Control[];
  /** `path[i]` is the state once `plan[i]` has acted, in a rollout without noise. */
  readonly path: readonly State[];
  /** That rollout's cost, by term. */
  readonly costs: Readonly<Record<string, number>>;
  readonly freeEnergy: number;
  readonly effectiveSamples: number;
  readonly solveMs: number;
  /** The temperature that was used, if `effectiveShare` adapts it. */
  readonly lambda?: number;
  /** The parameters that `estimate` names, as they now stand. */
  readonly estimates?: Readonly<Record<string, number>>;
  /** What `checkPlan` sent in place of the weighted mean: "best sample", or the name of the problem's `escape`. */
  readonly fallback?: string;
}

export interface SampledRollout<State extends Named = Named> {
  /** Relative to the best sample's, which is 1. */
  readonly weight: number;
  readonly path: readonly State[];
}

/** No sample had a finite cost. The controller is as it was before the step, and can go on. */
export class SolveError extends Error {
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
