import type { Geodetic, LocalFrame } from "../base/geodesy.js";
import type { Pose } from "../track/track.js";
import type { CarState } from "../vehicle/state.js";
import type { Vector } from "./matrix.js";
import type { Vector3 } from "./rotation.js";
import type { EstimationSettings } from "./settings.js";

/** Specific force in m/s² and rates in rad/s, along the sensor's axes. All samples share one clock, in seconds. */
export interface ImuSample {
  readonly kind: "imu";
  readonly t: number;
  readonly ax: number;
  readonly ay: number;
  readonly az: number;
  readonly gx: number;
  readonly gy: number;
  readonly gz: number;
  /** The sensor's own roll, pitch and yaw in east-north-up. */
  readonly attitude?: Vector3;
}

export interface GnssSample extends Geodetic {
  readonly kind: "gnss";
  readonly t: number;
  /** The standard deviation along east and along north, in metres. */
  readonly sigma: number;
}

export interface PoseSample {
  readonly kind: "pose";
  readonly t: number;
  readonly x: number;
  readonly y: number;
  readonly yaw: number;
}

export interface WheelSample {
  readonly kind: "wheel";
  readonly t: number;
  /** Negative in reverse. */
  readonly speedMps: number;
}

/** In rad/s about the car's vertical, counter-clockwise. */
export interface GyroSample {
  readonly kind: "gyro";
  readonly t: number;
  readonly yawRate: number;
}

/** One thing that is known of a pose: `slopes` times the step to it in x, y and yaw is `offset`, give or take `sigma`. */
export interface PoseRow {
  readonly slopes: Vector;
  readonly offset: number;
  readonly sigma: number;
}

/** What a scan says of the car's pose, as steps from `pose`. It may leave a direction open. */
export interface PoseEvidence {
  readonly pose: Pose;
  readonly rows: readonly PoseRow[];
}

export type Sample = ImuSample | GnssSample | PoseSample | WheelSample;

/** Where a run's log keeps a sensor's samples. */
export function sensorTopic(kind: Sample["kind"]): string {
  return `/sensors/${kind}`;
}

export function isFiniteSample(sample: Sample): boolean {
  return Object.values(sample).every((value) => typeof value !== "number" || Number.isFinite(value));
}

export interface Estimate {
  readonly t: number;
  readonly state: CarState;
  /** One standard deviation of each state. */
  readonly sigma: CarState;
  /** Until it is true, yaw, vx and vy mean nothing. */
  readonly headingKnown: boolean;
  /** The time since the last fix that was believed. */
  readonly fixAgeS: number;
  /** Counts restarts, across which the state may jump. */
  readonly run: number;
}

/** What became of one fix. */
export interface FixOutcome {
  readonly t: number;
  readonly x: number;
  readonly y: number;
  readonly verdict: "used" | "doubted" | "rejected";
  /** The fix less its prediction, along x and y. */
  readonly innovationM: readonly [number, number];
  /** In the car's axes; unset with no IMU. */
  readonly biases?: { readonly accel: Vector3; readonly gyro: Vector3 };
}

export interface EstimatorOptions {
  readonly settings: EstimationSettings;
  /** Needed for GNSS fixes. */
  readonly frame?: LocalFrame;
  /**
   * `shared`: the sensors were stamped by one clock, and estimates follow the fixes' times. `arrival`: they
   * were stamped on arrival, so the fixes' delay is learned and estimates follow the IMU's times.
   */
  readonly stamps: "shared" | "arrival";
  readonly onFix?: (outcome: FixOutcome) => void;
}

export interface Estimator {
  /**
   * Takes samples in order of arrival, and gives an estimate for each one that moves time on.
   * Throws an `InputError` when the IMU's units or axes, or the origin, cannot be right.
   */
  add(sample: Sample): Estimate | undefined;
}

export function perState(value: (name: keyof CarState) => number): Record<keyof CarState, number> {
  return {
    x: value("x"),
    y: value("y"),
    yaw: value("yaw"),
    roll: value("roll"),
    vx: value("vx"),
    vy: value("vy"),
    yawRate: value("yawRate"),
  };
}
