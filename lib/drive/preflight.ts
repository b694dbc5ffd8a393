import { InputError } from "../base/errors.js";
import type { Rc } from "../hardware/inputs/rc.js";
import type { LidarSettings } from "../lidar/settings.js";
import type { Track } from "../track/track.js";
import type { ControlMeaning } from "../vehicle/meaning.js";
import type { VehicleModel } from "../vehicle/model.js";
import { CONTROL_NAMES } from "../vehicle/state.js";
import type { DriveSettings } from "./settings.js";

const UNITS: Readonly<Record<string, string>> = {
  angle: " rad",
  current: " A",
  speed: " m/s",
  acceleration: " m/s²",
};
const SCALE_TOLERANCE = 1e-3;
/** For a top speed that `fit` worked out from the motion. */
const ESTIMATE_TOLERANCE = 0.15;

function describeMeaning({ kind, scale }: { kind: string; scale: number }): string {
  return kind === "pulse" && scale === 1 ? "a pulse" : `${kind} up to ${scale}${UNITS[kind] ?? ""}`;
}

/** Refuses a model that was fitted under another mapping of the controls. Gives a warning if it cannot tell. */
export function checkMeaning({ name, controls }: VehicleModel, actual: ControlMeaning): string[] {
  const advice = `Check that it was made for steering as ${describeMeaning(actual.steering)} and throttle as ${describeMeaning(actual.throttle)}.`;
  if (!controls) return [`The model ${name} does not record what its controls mean. ${advice}`];
  for (const control of CONTROL_NAMES) {
    const [fitted, used] = [controls[control], actual[control]];
    // Motion cannot tell a pulse from a duty or a current, nor show their scale.
    if (controls.estimated && (fitted.kind !== "speed" || used.kind !== "speed")) continue;
    const tolerance = controls.estimated ? ESTIMATE_TOLERANCE : SCALE_TOLERANCE;
    if (fitted.kind === used.kind && Math.abs(fitted.scale / used.scale - 1) <= tolerance) continue;
    const remedy =
      fitted.kind === "acceleration"
        ? "No actuator sends an acceleration: drive through mppi serve, or fit a new model to this actuator's logs."
        : "Set the actuator as it was for the model's logs, or fit a new model.";
    throw new InputError(
      `The model ${name} takes ${control} as ${describeMeaning(fitted)}, but drive.actuator sends it as ` +
        `${describeMeaning(used)}, so its predictions would be wrong. ${remedy}`,
    );
  }
  if (controls.estimated) {
    return [
      `The model ${name} only estimates that its throttle is a kind of ${controls.throttle.kind}. ${advice}`,
    ];
  }
  return [];
}

/** Why the car may never arm with these settings, if that is so. */
export function handHeldStopFault(
  { runStops, safety }: DriveSettings,
  rc: Rc | undefined,
): string | undefined {
  if (rc || runStops.some(({ type }) => type === "box") || safety.allowNoHandHeldStop) return undefined;
  return (
    "there is no hand-held stop: add drive.rc or a run-stop box, or waive it with " +
    "drive.safety.allowNoHandHeldStop: true"
  );
}

function reportsWheels(actuator: DriveSettings["actuator"]): boolean {
  return actuator.type === "ackermann" ? actuator.wheelTopic !== undefined : actuator.type !== "maestro";
}

/** Gives a warning if `publishOdometry` has no wheel speed to work from, and refuses to feed it its own. */
export function checkOdometry({ state, actuator }: DriveSettings): string[] {
  const odometry = state?.type === "fused" ? state.publishOdometry : undefined;
  if (!odometry) return [];
  const wheelTopic = actuator.type === "ackermann" ? actuator.wheelTopic : undefined;
  if (wheelTopic?.replace(/^\//, "") === odometry.topic.replace(/^\//, "")) {
    throw new InputError(
      `drive.state.publishOdometry.topic and drive.actuator.wheelTopic are both ${odometry.topic}, so the ` +
        "odometry would be made from itself. Remove publishOdometry, or give it another topic.",
    );
  }
  if (reportsWheels(actuator)) return [];
  const remedy =
    actuator.type === "ackermann" ? "Set drive.actuator.wheelTopic" : "Use an actuator that does";
  return [
    `drive.state.publishOdometry will publish nothing on ${odometry.topic}, because the ${actuator.type} ` +
      `actuator reports no wheel speed. ${remedy}, or remove publishOdometry.`,
  ];
}

/** A warning for each thing that locating by lidar plainly lacks. */
export function lidarWarnings(
  { state, actuator }: Pick<Partial<DriveSettings>, "state" | "actuator">,
  lidar: LidarSettings,
  track: Track | undefined,
): string[] {
  const fused = state?.type === "fused" ? state : undefined;
  const wheelsOff = fused?.wheelSpeed === false;
  const cause = wheelsOff
    ? "drive.state.wheelSpeed is false"
    : `The ${actuator?.type} actuator reports no wheel speed`;
  return [
    (wheelsOff || (actuator !== undefined && !reportsWheels(actuator))) &&
      `${cause}, so along a plain corridor nothing tells how far the car has gone.`,
    fused?.lidar?.type === "rplidar" &&
      !fused.imu &&
      "There is no drive.state.imu. An RPLIDAR that scans under 10 times a second cannot follow quick turns without one.",
    lidar.position.every((offsetM) => offsetM === 0) &&
      "lidar.position is not set, so the lidar is taken to be at the middle of the car. Measure it.",
    lidar.map === undefined &&
      track?.walls === undefined &&
      "The track is no occupancy map, so its edges are taken for walls. If the lidar sees others, set lidar.map.",
  ].filter((warning) => warning !== false);
}

/** A warning for each safety input that the car goes without. */
export function missingInputs({ runStops, state, actuator }: DriveSettings, rc: Rc | undefined): string[] {
  const reportsBattery = actuator.type === "autorally" || actuator.type === "vesc";
  return [
    !rc && "There is no RC link or gamepad (drive.rc), so nobody can take over by hand.",
    !rc?.hasLiveMan &&
      "There is no live-man input (drive.rc), so the car does not stop when its operator lets go.",
    runStops.length === 0 && "There is no run-stop box or /runstop topic (drive.runStops).",
    !reportsBattery && "This actuator reports no battery voltage, so a low battery does not stop the car.",
    !state && "There is no drive.state, so the log will hold no motion to fit a model to.",
  ].filter((warning) => warning !== false);
}
