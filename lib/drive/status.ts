import type { Solution } from "../logs/run/messages.js";
import type { Check, Mode, Stop } from "../safety/gate.js";
import type { CarState, DriveCommand } from "../vehicle/state.js";
import type { ShadowReport } from "./shadow.js";

/** A run at one moment, as plain data. */
export interface DriveStatus {
  /** Seconds on the log's clock. */
  readonly t: number;
  readonly armed: boolean;
  readonly mode: Mode;
  readonly lastStop?: Stop;
  /** While disarmed, why `arm` would refuse. */
  readonly refusal?: string;
  /** Each link and safety layer. One with no `problem` is healthy. */
  readonly health: readonly (Omit<Check, "fault"> & { readonly problem: string | undefined })[];
  /** Absent while it is stale. */
  readonly state?: CarState;
  /** What an estimator says of itself. */
  readonly source?: object;
  /** What is going to the car. */
  readonly command: DriveCommand;
  readonly solution?: Solution;
  readonly maxSpeedMps: number;
  readonly batteryV?: number;
  readonly lapsS: readonly number[];
  /** The ticks at which there was a state to plan from, and those of them that got no solve of their own. */
  readonly cycles: number;
  readonly missedCycles: number;
  readonly logFailure?: string;
  readonly shadow?: ShadowReport;
}
