// What the pilot needs of a car: a real one, a simulated one, or another program's.
import type { Position } from "../safety/frozen-check.js";
import type { Check } from "../safety/gate.js";
import type { Opponent } from "../vehicle/opponents.js";
import type { Obstacle } from "../vehicle/settings.js";
import type { CarState, DriveCommand } from "../vehicle/state.js";

export interface Sample<Value> {
  readonly value: Value;
  /** On the sender's clock, with any epoch. */
  readonly stampS: number;
  /** On the car's clock. */
  readonly arrivedS: number;
}

export interface Reading<Value> {
  readonly value: Value;
  readonly atS: number;
}

export interface FeedHealth {
  readonly name: string;
  /** What is wrong with its link. Freshness is for the pilot to judge. */
  readonly fault?: string;
  /** Why its last message was dropped. */
  readonly dropped?: string;
}

export interface SourceHealth extends FeedHealth {
  /** The last state that was not finite: why, and when. */
  readonly invalid?: Reading<string>;
  /** An estimator's reason that the controller must not drive. */
  readonly doubt?: string;
  /** Its reason only that the controller must not start to. */
  readonly notReady?: string;
}

/** All that the gate goes by at one moment, as plain data. Each reading is the newest of its kind. */
export interface Senses {
  readonly t: number;
  /** Ages are judged at this time, by which all input had been read: a pause here is no fault of a sender's. */
  readonly polledS?: number;
  /** The devices' and the user's own reasons to stop. */
  readonly checks: readonly Check[];
  /** Absent when the car has no source of states. */
  readonly source?: SourceHealth;
  readonly state?: Sample<CarState>;
  /** The pose that an estimator was given. Its own states go on changing after a localiser has hung. */
  readonly fix?: Sample<Position>;
  readonly wheelsMps?: Reading<number>;
  readonly batteryV?: Reading<number>;
  /** Absent when the car needs no lists of obstacles. */
  readonly obstacleFeed?: FeedHealth;
  readonly obstaclesArrivedS?: number;
  readonly rc?: { readonly sticks: DriveCommand; readonly autonomous: boolean };
  /** The throttle that is going out, during a stop too. */
  readonly throttle: number;
}

export type ObstacleSample = Sample<{ readonly obstacles: readonly Obstacle[] }>;

/** Other cars, as given or as a lidar has seen them. Only a lidar has `clutter`. */
export type SightingSample = Sample<{
  readonly opponents?: readonly Opponent[];
  readonly clutter?: readonly Obstacle[];
}>;

/** It supplies the time too. */
export interface Car {
  nowS(): number;
  sense(): Senses;
  readonly obstacles?: ObstacleSample;
  readonly sighting?: SightingSample;
  /** What really drives the car, if that is known. */
  readonly applied: DriveCommand | undefined;
  /** Someone else drives, whatever the gate says: a person through the chassis's own receiver, or another program. */
  readonly otherDriver?: "manual" | "shadow";
  /** `reverses` says that a negative throttle is meant to drive backwards. */
  send(command: DriveCommand, reverses?: boolean): void;
  /** Begins to brake, or goes on. Without `steering`, the steering holds. */
  stop(steering: number | undefined): void;
  readonly braking: boolean;
  /** A forward speed that has passed the checks. It tells a brake that could reverse the car when to let go. */
  observeSpeed(forwardMps: number): void;
}
