import { availableParallelism } from "node:os";
import { InputError } from "../base/errors.js";
import type { ControllerOptions } from "../control/options.js";
import { MOST_DEFAULT_THREADS } from "../control/resolve-options.js";
import type { FusedStateOptions } from "../hardware/sensors/fused-state.js";
import type { ControllerSetup } from "../logs/run/messages.js";
import { speedCapMps } from "../safety/settings.js";
import { TrackCheck } from "../safety/track-check.js";
import type { Track } from "../track/track.js";
import { carProblem } from "../vehicle/car-problem.js";
import type { VehicleModel } from "../vehicle/model.js";
import type { CarSettings } from "../vehicle/settings.js";
import type { DriveSettings } from "./settings.js";

const DEFAULT_DELAY_S = 0.05;
/** The speed cap of manual driving follows from this, unless the settings give another. */
const DEFAULT_TARGET_SPEED = 6;
const RATE_RANGE_HZ = [10, 200] as const;

/** All that a run is made from. Without a model it is manual only. */
export interface DriveJob {
  readonly drive: DriveSettings;
  readonly model?: VehicleModel;
  readonly track?: Track;
  readonly car: CarSettings;
  readonly controller: ControllerOptions;
  readonly fusion: FusedStateOptions;
  /** The whole of the settings, for the log. */
  readonly settings: object;
}

export interface Prepared {
  readonly maxSpeedMps: number;
  readonly setup?: ControllerSetup;
  readonly trackCheck?: TrackCheck;
}

export function checkTargetSpeed(targetSpeed: number, maxSpeedMps: number): void {
  if (targetSpeed <= maxSpeedMps) return;
  throw new InputError(
    `targetSpeed is ${targetSpeed} m/s, past the speed cap of ${maxSpeedMps} m/s, so the controller would ` +
      "fight the cap. Lower it, or raise drive.safety.maxSpeedMps.",
  );
}

/** Leaves a core to the gate and the devices, so that a stop need not wait behind a solve. */
export function plannerThreads(cores: number): number {
  return Math.max(1, Math.min(cores - 1, MOST_DEFAULT_THREADS));
}

function plannerOptions({ controller }: DriveJob, model: VehicleModel): ControllerOptions {
  const [slowest, fastest] = RATE_RANGE_HZ;
  const { rateHz = slowest } = controller;
  if (rateHz < slowest || rateHz > fastest) {
    throw new InputError(
      `controller.rateHz is ${rateHz}, a rate that the devices cannot follow. Use ${slowest} to ${fastest}.`,
    );
  }
  return {
    ...controller,
    delayS: controller.delayS ?? model.delayS ?? DEFAULT_DELAY_S,
    threads: controller.threads ?? plannerThreads(availableParallelism()),
  };
}

/** Works out the limits and the planner's setup, and refuses settings that contradict each other. */
export function prepare(job: DriveJob): Prepared {
  const { drive, model, track, car } = job;
  const { safety } = drive;
  if (!model) return { maxSpeedMps: speedCapMps(safety, car.targetSpeed ?? DEFAULT_TARGET_SPEED) };
  if (!track || !drive.state) {
    throw new InputError(
      `The settings name a model but no ${track ? "drive.state" : "track"}, which the controller needs too. ` +
        "Add it, or remove the model to drive by hand only.",
    );
  }
  const { targetSpeed, throttleRange, body, direction } = carProblem({ model, track, ...car }).settings;
  const maxSpeedMps = speedCapMps(safety, targetSpeed);
  checkTargetSpeed(targetSpeed, maxSpeedMps);
  const [lowest, highest] = throttleRange;
  if (safety.maxThrottle <= lowest) {
    throw new InputError(
      `drive.safety.maxThrottle is ${safety.maxThrottle}, below all of throttleRange. Raise it above ${lowest}.`,
    );
  }
  // The planner must know the cap, or it would count on throttle that it never gets.
  const settings: CarSettings = { ...car, throttleRange: [lowest, Math.min(highest, safety.maxThrottle)] };
  const trackCheck = new TrackCheck(
    track,
    body,
    safety.maxTrackCost,
    direction === "auto" ? undefined : direction,
  );
  const setup = { model, track: track.toData(), settings, options: plannerOptions(job, model) };
  return { maxSpeedMps, setup, trackCheck };
}
