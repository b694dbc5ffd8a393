import type { EventEmitter } from "node:events";
import type { Sample } from "../pilot/car.js";
import type { ControlMeaning } from "../vehicle/meaning.js";
import type { DriveCommand } from "../vehicle/state.js";

/** The monotonic clock that every `atS` and `arrivedS` is on. */
export function nowS(): number {
  return performance.now() / 1000;
}

export interface Device {
  /** For messages, such as "the VESC on /dev/ttyACM0". */
  readonly name: string;
  /**
   * Why the device cannot be relied on just now, as a clause that names it; undefined while it is healthy.
   * Cheap enough for every tick. A lost link shows here for at least 0.25 s before it is reopened.
   */
  fault(): string | undefined;
}

/** A port, socket or connection. Several devices may share one. */
export interface Link extends Device {
  close(): Promise<void>;
}

/** One report from an actuator. It holds only what that report measured. */
export interface Telemetry {
  readonly atS: number;
  /** Forward speed from the wheels or the motor. AutoRally's is the front wheels' mean, and has no sign. */
  readonly wheelSpeedMps?: number;
  /** Left front, right front, left rear, right rear. */
  readonly wheelSpeedsMps?: readonly number[];
  readonly batteryV?: number;
  readonly currentA?: number;
  readonly temperatureC?: number;
  /** Whatever else the motor controller reports, with units in the names. */
  readonly esc?: Readonly<Record<string, number>>;
}

export type Vector3 = readonly [x: number, y: number, z: number];

/** In the sensor's own axes. */
export interface ImuReading {
  readonly atS: number;
  readonly accelMps2: Vector3;
  readonly gyroRadPerS: Vector3;
}

export interface ActuatorEvents {
  telemetry: [Telemetry];
  /** A VESC is asked for these only while something listens. */
  imu: [ImuReading];
  /** What the car was really told, by whoever drives it. Only AutoRally's chassis and ROS report this. */
  used: [DriveCommand];
  /** Something to show and log that is no reason to stop. */
  notice: [string];
}

/** It starts at neutral and repeats its output as often as the device needs. No method throws. */
export interface Actuator extends Device, EventEmitter<ActuatorEvents> {
  readonly meaning: ControlMeaning;
  /** What is doubtful in its settings, to show before the car is armed. */
  readonly warnings: readonly string[];
  /** The receiver built into the device, if it has one. */
  readonly rc?: RcInput;
  /**
   * Writes at once, ending any stop, and returns what went out: clamped, and with no braking at rest unless
   * reverse is allowed. A non-finite command, or none for 0.25 s, starts a stop.
   */
  send(command: DriveCommand): DriveCommand;
  /**
   * Brakes at once, until the car rests or `stop.maxS` has passed, then stays at neutral and resolves.
   * Safe to repeat on every tick, which is how to steer during a stop; the steering otherwise holds.
   */
  stop(steering?: number): Promise<void>;
  /** What is going out now, during a stop too. */
  readonly output: DriveCommand;
  readonly braking: boolean;
  /** Pass each trusted state's `vx`: it tells a brake that could reverse the car when to let go. */
  observeSpeed(forwardMps: number): void;
  /** Finishes a stop first. */
  close(): Promise<void>;
}

export interface RcReading {
  readonly sticks: DriveCommand;
  /** The mode switch: false while a person drives. */
  readonly autonomous: boolean;
  /** The live-man input is held. Always true where there is none. */
  readonly liveMan: boolean;
}

export interface RcInput extends Device, EventEmitter<{ reading: [RcReading] }> {
  /** The newest reading. Trust it only while there is no `fault()`. */
  readonly reading: RcReading | undefined;
  readonly hasLiveMan: boolean;
}

/** Its `fault()` is set while it is pressed or silent. It emits `change` when pressed or released. */
export interface RunStopInput extends Device, EventEmitter<{ change: [] }> {}

export interface FeedEvents<Value> {
  /** Finite, and newer than the one before. Of a burst, only the newest is emitted. */
  sample: [Sample<Value>];
  /** The sender's newest message holds NaN or infinity. */
  invalid: [reason: string];
}

/** A stream of stamped values. Its `fault()` covers the link only: the reader judges freshness. */
export interface Feed<Value> extends Device, EventEmitter<FeedEvents<Value>> {
  readonly latest: Sample<Value> | undefined;
  /** Junk and messages out of order. `reason` is the last one's, until a good message follows it. */
  readonly dropped: { readonly count: number; readonly reason?: string };
  close(): Promise<void>;
}

/** A fix with no velocities. */
export type Pose = { readonly x: number; readonly y: number; readonly yaw: number; readonly roll: number };
