// What goes into the locator and what comes out, as plain data that can cross to a thread or into a log.
import type { Scan } from "../base/scan.js";
import type { GyroSample, ImuSample, WheelSample } from "../estimation/samples.js";
import type { EstimationSettings } from "../estimation/settings.js";
import type { Picture } from "../track/geometry/picture.js";
import type { Pose } from "../track/track.js";
import type { LidarSettings } from "./settings.js";

export interface ScanSample extends Scan {
  readonly kind: "scan";
  readonly t: number;
}

/** Roughly where someone says that the car is. The locator forgets its pose, and searches again. */
export interface HintSample extends Pose {
  readonly kind: "hint";
  readonly t: number;
}

/** Only moves time on, so that a car with a slow lidar and no other sensor has a fresh state. */
export interface TickSample {
  readonly kind: "tick";
  readonly t: number;
}

/** Of an IMU, only the turning about the car's vertical is used. */
export type LidarSample = ScanSample | HintSample | TickSample | WheelSample | GyroSample | ImuSample;

export interface LocatorSetup {
  readonly walls: Picture;
  readonly lidar: LidarSettings;
  readonly estimation: EstimationSettings;
}

/** What the locator made of one scan. */
export interface Whereabouts {
  /** The scan's. */
  readonly t: number;
  readonly phase: "searching" | "ambiguous" | "located" | "lost" | "blind" | "frozen";
  /** Why the controller must not drive, as a clause with the remedy. Only `located` has none. */
  readonly doubt?: string;
  /** The lidar's pose on the map in the middle of the sweep: once located, and before that for the best guess. */
  readonly scanner?: Pose;
  /** The share of the returns that lie on a wall from there, from 0 to 1. */
  readonly fit?: number;
  /** While it is ambiguous: some of the car's poses that fit alike. */
  readonly candidates?: readonly Pose[];
}
