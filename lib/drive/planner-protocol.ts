import type { ResolvedOptions } from "../control/resolve-options.js";
import type { SampledRollout } from "../control/step.js";
import type {
  ControllerChange,
  ControllerRecord,
  ControllerSetup,
  Solution,
  StepInputs,
} from "../logs/run/messages.js";
import type { CarState } from "../vehicle/state.js";

export interface PlannerInfo {
  readonly backend: "cpu" | "cuda";
  /** With the precision and the CUDA variant, as it is logged. */
  readonly record: ControllerRecord;
  /** Every controller option, with its default filled in. */
  readonly options: ResolvedOptions;
  readonly warnings: readonly string[];
}

/** What the planner's process does. It answers every request, in order. */
export interface PlannerCalls {
  create(setup: ControllerSetup): Promise<PlannerInfo>;
  step(state: CarState, inputs: StepInputs): Solution;
  change(change: ControllerChange): void;
  rollouts(count: number): readonly SampledRollout<CarState>[];
}

export interface Request {
  readonly method: keyof PlannerCalls;
  readonly args: readonly unknown[];
}

export interface Reply {
  readonly value?: unknown;
  readonly error?: { readonly message: string; readonly badInput: boolean };
}
