import type { EventEmitter } from "node:events";
import type { Sample } from "../pilot/car.js";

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

export type Vector3 = readonly [x: number, y: number, z: number];

/** In the sensor's own axes. */
export interface ImuReading {
  readonly atS: number;
  readonly accelMps2: Vector3;
  readonly gyroRadPerS: Vector3;
}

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
