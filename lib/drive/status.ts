import type { Solution } from "../logs/run/messages.js";
import type { PilotStatus } from "../pilot/pilot.js";
import type { DriveCommand } from "../vehicle/state.js";
import type { ShadowReport } from "./shadow.js";

/** A run at one moment, as plain data. */
export interface DriveStatus extends PilotStatus {
  /** What an estimator or the lidar's locator says of itself. */
  readonly source?: object;
  /** What is going to the car. */
  readonly command: DriveCommand;
  readonly solution?: Solution;
  readonly maxSpeedMps: number;
  readonly lapsS: readonly number[];
  /** The ticks at which there was a state to plan from, and those of them that got no solve of their own. */
  readonly cycles: number;
  readonly missedCycles: number;
  readonly logFailure?: string;
  readonly shadow?: ShadowReport;
}
