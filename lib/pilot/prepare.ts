// From settings to the gate's limits and the controller's setup, the same for a car and for its rehearsal.
import { InputError } from "../base/errors.js";
import type { ControllerOptions } from "../control/options.js";
import type { ControllerSetup } from "../logs/run/messages.js";
import { handlingOf } from "../recovery/handling.js";
import { type BrakeSettings, type SafetySettings, speedCapMps } from "../safety/settings.js";
import type { Track } from "../track/track.js";
import { carProblem } from "../vehicle/car-problem.js";
import type { VehicleModel } from "../vehicle/model.js";
import type { CarSettings } from "../vehicle/settings.js";
import type { GateSetup } from "./supervisor.js";

const DEFAULT_DELAY_S = 0.05;
const RATE_RANGE_HZ = [10, 200] as const;

export interface Job {
  readonly model: VehicleModel;
  readonly track: Track;
  readonly car: CarSettings;
  readonly controller: ControllerOptions;
  /** The pilot may reverse and turn round by itself. */
  readonly recovery?: boolean;
}

export interface Prepared {
  readonly setup: ControllerSetup;
  readonly gate: Omit<GateSetup, "arming">;
  /** Why a real car must not run so. Any other may, and aims no higher than the speed cap. */
  readonly refusals: readonly string[];
}

function pastTheCap(targetSpeed: number, maxSpeedMps: number): string {
  return (
    `targetSpeed is ${targetSpeed} m/s, past the speed cap of ${maxSpeedMps} m/s, so the controller would ` +
    "fight the cap. Lower it, or raise drive.safety.maxSpeedMps."
  );
}

export function checkTargetSpeed(targetSpeed: number, maxSpeedMps: number): void {
  if (targetSpeed > maxSpeedMps) throw new InputError(pastTheCap(targetSpeed, maxSpeedMps));
}

export function setupOf({ model, track, car, controller }: Job): ControllerSetup {
  // The centre line is found on first use. This way the log and the planner's process get it too.
  track.startPose();
  return { model, track: track.toData(), settings: car, options: controller };
}

/** With no `actuator`, the car is taken to have a reverse. */
export function prepare(
  { model, track, car, controller, recovery = false }: Job,
  safety: SafetySettings,
  actuator?: Pick<BrakeSettings, "allowReverse">,
): Prepared {
  const { targetSpeed, throttleRange, body, direction } = carProblem({ model, track, ...car }).settings;
  const maxSpeedMps = speedCapMps(safety, targetSpeed);
  const [lowest, highest] = throttleRange;
  if (safety.maxThrottle <= lowest) {
    throw new InputError(
      `drive.safety.maxThrottle is ${safety.maxThrottle}, below all of throttleRange. Raise it above ${lowest}.`,
    );
  }
  const refusals = targetSpeed > maxSpeedMps ? [pastTheCap(targetSpeed, maxSpeedMps)] : [];
  const [slowest, fastest] = RATE_RANGE_HZ;
  const { rateHz = slowest, delayS = model.delayS ?? DEFAULT_DELAY_S } = controller;
  if (rateHz < slowest || rateHz > fastest) {
    refusals.push(
      `controller.rateHz is ${rateHz}, a rate that the devices cannot follow. Use ${slowest} to ${fastest}.`,
    );
  }
  const recovers = recovery && actuator?.allowReverse !== false;
  if (recovery && !recovers) {
    refusals.push(
      "recovery is true, but the actuator may not reverse. Set drive.actuator.allowReverse to true if the car " +
        "has a reverse, or remove recovery.",
    );
  }
  // The planner must know the caps, or it would count on throttle that it never gets.
  const capped: CarSettings = {
    ...car,
    targetSpeed: Math.min(targetSpeed, maxSpeedMps),
    throttleRange: [lowest, Math.min(highest, safety.maxThrottle)],
  };
  return {
    setup: setupOf({ model, track, car: capped, controller: { ...controller, delayS } }),
    gate: {
      limits: { ...safety, maxSpeedMps },
      body,
      direction: direction === "auto" ? undefined : direction,
      handling: handlingOf(model),
      recovers,
    },
    refusals,
  };
}
