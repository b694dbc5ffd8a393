// Places by their distance along a track.

import { wrapAngle } from "../base/math.js";
import { around, headingAt, valueAt } from "../track/geometry/line.js";
import { relativeTo } from "../track/geometry/pose.js";
import type { Direction, Pose, Track } from "../track/track.js";

export interface Course {
  readonly track: Track;
  readonly direction: Direction;
}

/** The pose `alongM` past the start line and `leftM` beside the centre line, both as the car drives. */
export function poseOnTrack({ track, direction }: Course, alongM: number, leftM: number): Pose {
  const line = track.centreLine;
  const count = line.x.length;
  const position = around(((direction === "ccw" ? alongM : -alongM) / track.lengthM) * count, count);
  const index = Math.floor(position);
  const heading = headingAt(line, index);
  const turn = wrapAngle(headingAt(line, index + 1) - heading);
  const yaw = heading + (position - index) * turn + (direction === "ccw" ? 0 : Math.PI);
  return {
    x: valueAt(line.x, position) - leftM * Math.sin(yaw),
    y: valueAt(line.y, position) + leftM * Math.cos(yaw),
    yaw,
  };
}

/** A pose `byM` further on, as far beside the centre line and at the same angle to it. */
export function carriedAlong(course: Course, car: Pose, byM: number): Pose {
  const alongM = (course.direction === "ccw" ? 1 : -1) * course.track.project(car.x, car.y).progressM;
  const foot = poseOnTrack(course, alongM, 0);
  const leftM = relativeTo(foot, car).y;
  const { x, y, yaw } = poseOnTrack(course, alongM + byM, leftM);
  return { x, y, yaw: car.yaw + wrapAngle(yaw - foot.yaw) };
}
