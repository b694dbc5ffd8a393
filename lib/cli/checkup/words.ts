import { RADIANS_PER_DEGREE } from "../../base/math.js";
import type { Position } from "../../safety/frozen-check.js";
import type { Pose } from "../../track/track.js";

const SECTORS = [
  "ahead",
  "ahead left",
  "left",
  "behind left",
  "behind",
  "behind right",
  "right",
  "ahead right",
];

/** The eighth of a turn in which a beam points, given in the car's frame. */
export function sectorOf({ x, y }: Position): string {
  return SECTORS[(Math.round(Math.atan2(y, x) / (Math.PI / 4)) + SECTORS.length) % SECTORS.length];
}

export function degrees(radians: number): number {
  return Math.round(radians / RADIANS_PER_DEGREE);
}

/** As `lidar.start` takes it. */
export function showPose({ x, y, yaw }: Pose): string {
  return `{ x: ${x.toFixed(2)}, y: ${y.toFixed(2)}, yaw: ${yaw.toFixed(2)} }`;
}
