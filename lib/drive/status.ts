import type { Solution } from "../logs/run/messages.js";
import type { PilotStatus } from "../pilot/pilot.js";
import type { DriveCommand } from "../vehicle/state.js";
import type { ShadowReport } from "./shadow.js";

/** A run at one moment. */
export interface DriveStatus extends PilotStatus {
  /** The estimator's or locator's own status. */
  readonly source?: object;
  /** What is going to the car. */
  readonly command: DriveCommand;
  /** The newest plan. */
  readonly solution?: Solution;
  /** The speed cap. */
  readonly maxSpeedMps: number;
  /** The lap times so far. */
  readonly lapsS: readonly number[];
  /** Ticks with a state to plan from. `missedCycles` counts those that got no solve. */
  readonly cycles: number;
  readonly missedCycles: number;
  /** Why logging stopped. */
  readonly logFailure?: string;
  /** How far a shadow run's plans differ from the real commands. */
  readonly shadow?: ShadowReport;
}
