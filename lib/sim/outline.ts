import { toThousandths } from "../base/math.js";
import { headingAt } from "../track/geometry/line.js";
import type { Pose, Track } from "../track/track.js";

const MOST_POINTS = 1500;
const MOST_HALF_WIDTH_M = 30;

export interface Polyline {
  readonly x: number[];
  readonly y: number[];
}

/** Enough of a track to draw it: two closed edges, whose first points are the ends of the start line. */
export interface Outline {
  readonly inner: Polyline;
  readonly outer: Polyline;
}

/** How far ahead of a point on the track h reaches 1. */
function distanceToEdgeM(track: Track, { x, y, yaw }: Pose): number {
  const stepM = (track.map.xMax - track.map.xMin) / track.map.columns;
  let before = track.costAt(x, y);
  for (let distanceM = 0; distanceM < MOST_HALF_WIDTH_M; distanceM += stepM) {
    if (before >= 1) return distanceM;
    const after = track.costAt(
      x + (distanceM + stepM) * Math.cos(yaw),
      y + (distanceM + stepM) * Math.sin(yaw),
    );
    if (after >= 1) return distanceM + (stepM * (1 - before)) / (after - before);
    before = after;
  }
  return MOST_HALF_WIDTH_M;
}

function nearest(poses: readonly Pose[], x: number, y: number): Pose {
  const squaredM2 = (pose: Pose): number => (pose.x - x) ** 2 + (pose.y - y) ** 2;
  return poses.reduce((best, pose) => (squaredM2(pose) < squaredM2(best) ? pose : best));
}

export function outlineOf(track: Track): Outline {
  const { centreLine } = track;
  const stride = Math.ceil(centreLine.x.length / MOST_POINTS);
  const edge = (turnRad: number): Polyline => {
    const rays: Pose[] = [];
    for (let index = 0; index < centreLine.x.length; index += stride) {
      rays.push({
        x: centreLine.x[index],
        y: centreLine.y[index],
        yaw: headingAt(centreLine, index) + turnRad,
      });
    }
    const points = rays.flatMap((ray, index) => {
      const distanceM = distanceToEdgeM(track, ray);
      const [x, y] = [ray.x + distanceM * Math.cos(ray.yaw), ray.y + distanceM * Math.sin(ray.yaw)];
      // Inside a sharp corner, a ray can miss the apex and end on the far edge, or well down the track.
      const near = nearest(rays, x, y);
      const aheadM = (x - near.x) * Math.cos(near.yaw) + (y - near.y) * Math.sin(near.yaw);
      return index === 0 || aheadM > distanceM / 2 ? [[x, y].map(toThousandths)] : [];
    });
    points.push(points[0]);
    return { x: points.map(([x]) => x), y: points.map(([, y]) => y) };
  };
  return { inner: edge(Math.PI / 2), outer: edge(-Math.PI / 2) };
}
