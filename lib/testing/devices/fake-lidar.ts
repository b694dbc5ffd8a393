import type { LidarSourceSettings } from "../../hardware/sensors/settings.js";

/**
 * What a fake lidar sees: the range in metres along one beam, or 0 or infinity for no return. The angle is
 * counter-clockwise from the lidar's angle 0. The time is that of `performance.now()` in seconds, at most a sweep ago.
 */
export type BeamCaster = (angleRad: number, atS: number) => number;

/** A lidar that scans by the wall clock, behind its own protocol. */
export interface FakeLidar {
  /** For `drive.state.lidar`. */
  readonly settings: LidarSourceSettings;
  /** While set, it sends nothing but goes on listening. */
  muted: boolean;
  /** Cuts its power. */
  unplug(): Promise<void>;
  plugIn(): Promise<void>;
  close(): Promise<void>;
}
