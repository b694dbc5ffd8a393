import { clamp } from "../../base/math.js";
import type { CarState, DriveCommand } from "../../vehicle/state.js";
import type { Pose } from "../device.js";
import { fieldAt } from "./json.js";

/** The numbers at these dotted paths, or undefined if any is missing. rosbridge sends NaN as null. */
export function numbersAt(message: unknown, ...paths: string[]): number[] | undefined {
  const values = paths.map((path) => {
    const value = fieldAt(message, path);
    return value === null ? Number.NaN : value;
  });
  return values.every((value) => typeof value === "number") ? values : undefined;
}

export function finiteNumbersAt(message: unknown, ...paths: string[]): number[] | undefined {
  const values = numbersAt(message, ...paths);
  return values?.every(Number.isFinite) ? values : undefined;
}

/** The header's stamp in seconds, as ROS 1 or 2 spells it. */
export function stampOf(message: unknown): number | undefined {
  const stamp = fieldAt(message, "header.stamp");
  const parts = finiteNumbersAt(stamp, "sec", "nanosec") ?? finiteNumbersAt(stamp, "secs", "nsecs");
  return parts && parts[0] + parts[1] * 1e-9;
}

/** From a `geometry_msgs/Pose`, as Z-Y-X Euler angles. */
export function poseOf(pose: unknown): Pose | undefined {
  const position = numbersAt(fieldAt(pose, "position"), "x", "y");
  const rotation = numbersAt(fieldAt(pose, "orientation"), "w", "x", "y", "z");
  // An orientation that was never filled in is all zeros, and would pass for a heading of 0.
  if (!position || !rotation || Math.hypot(...rotation) < 0.5) return undefined;
  const [w, x, y, z] = rotation;
  return {
    x: position[0],
    y: position[1],
    yaw: Math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z),
    roll: Math.atan2(2 * (w * x + y * z), w * w - x * x - y * y + z * z),
  };
}

export function rosPose({ x, y, yaw, roll }: Pose): object {
  const [cosYaw, sinYaw] = [Math.cos(yaw / 2), Math.sin(yaw / 2)];
  const [cosRoll, sinRoll] = [Math.cos(roll / 2), Math.sin(roll / 2)];
  return {
    position: { x, y, z: 0 },
    orientation: { x: cosYaw * sinRoll, y: sinYaw * sinRoll, z: sinYaw * cosRoll, w: cosYaw * cosRoll },
  };
}

export function stateOfOdometry(odometry: unknown, twistFrame: "body" | "world"): CarState | undefined {
  const pose = poseOf(fieldAt(odometry, "pose.pose"));
  const twist = numbersAt(fieldAt(odometry, "twist.twist"), "linear.x", "linear.y", "angular.z");
  if (!pose || !twist) return undefined;
  const [along, across, yawRate] = twist;
  if (twistFrame === "body") return { ...pose, vx: along, vy: across, yawRate };
  const [cos, sin] = [Math.cos(pose.yaw), Math.sin(pose.yaw)];
  return { ...pose, vx: along * cos + across * sin, vy: across * cos - along * sin, yawRate };
}

/** From AutoRally's `chassisCommand` or `chassisState`, which steer right with positive values. */
export function commandOfChassis(message: unknown): DriveCommand | undefined {
  const values = finiteNumbersAt(message, "steering", "throttle");
  // A stick may pass its calibrated end a little; −5 means that there is no value.
  if (!values?.every((value) => Math.abs(value) < 2)) return undefined;
  return { steering: 0 - clamp(values[0], -1, 1), throttle: clamp(values[1], -1, 1) };
}

export function rosPath(path: readonly Pose[], frame: string): object {
  const header = { frame_id: frame };
  return { header, poses: path.map((pose) => ({ header, pose: rosPose(pose) })) };
}
