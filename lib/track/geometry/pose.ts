import type { Pose } from "../track.js";

/** A pose given in the frame of `base`, in the frame that `base` is in. */
export function compose(base: Pose, { x, y, yaw }: Pose): Pose {
  const [cos, sin] = [Math.cos(base.yaw), Math.sin(base.yaw)];
  return { x: base.x + cos * x - sin * y, y: base.y + sin * x + cos * y, yaw: base.yaw + yaw };
}

/** The inverse of `compose`. */
export function relativeTo(base: Pose, { x, y, yaw }: Pose): Pose {
  const [cos, sin, dx, dy] = [Math.cos(base.yaw), Math.sin(base.yaw), x - base.x, y - base.y];
  return { x: cos * dx + sin * dy, y: cos * dy - sin * dx, yaw: yaw - base.yaw };
}
