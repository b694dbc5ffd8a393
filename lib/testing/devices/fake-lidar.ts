import { nowS } from "../../hardware/device.js";
import type { LidarSourceSettings } from "../../hardware/sensors/settings.js";

/**
 * The metres that a fake lidar sees along one beam; 0 for no return.
 *
 * Infinity is no return too. The angle is counter-clockwise from the lidar's angle 0. The time is that of
 * `performance.now()` in seconds, at most a sweep ago.
 */
export type BeamCaster = (angleRad: number, atS: number) => number;

/** A lidar behind its own protocol. */
export interface FakeLidar {
  /** For `drive.state.lidar`. */
  readonly settings: LidarSourceSettings;
  /** Stops it sending. */
  muted: boolean;
  /** Cuts its power, until `plugIn`. */
  unplug(): Promise<void>;
  plugIn(): Promise<void>;
  /** Ends it. */
  close(): Promise<void>;
}

/**
 * Calls back at the end of each period, with that exact time, until the function that it gives is called. Periods
 * that a busy process has missed are left out.
 */
export function everyPeriod(periodS: number, action: (endS: number) => void): () => void {
  let dueS = nowS() + periodS;
  const tick = (): void => {
    const passed = Math.floor((nowS() - dueS) / periodS) + 1;
    dueS += passed * periodS;
    timer = setTimeout(tick, Math.ceil(1000 * (dueS - nowS())));
    if (passed > 0) action(dueS - periodS);
  };
  let timer = setTimeout(tick, 1000 * periodS);
  return () => clearTimeout(timer);
}
