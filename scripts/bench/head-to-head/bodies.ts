// Cars as four edges each, for contact and for beams. It shares no code with the product's boxes.
import type { Point } from "../f1tenth/course.js";
import { CAR, type Pose } from "../f1tenth/plants/plant.js";

type Edge = readonly [from: Point, to: Point];

export function edgesOf({ x, y, yaw }: Pose, marginM = 0): Edge[] {
  const corners = [0, 1, 2, 3].map((corner): Point => {
    const aheadM = (corner < 2 ? 1 : -1) * (CAR.lengthM / 2 + marginM);
    const leftM = (corner % 3 === 0 ? 1 : -1) * (CAR.widthM / 2 + marginM);
    return [
      x + aheadM * Math.cos(yaw) - leftM * Math.sin(yaw),
      y + aheadM * Math.sin(yaw) + leftM * Math.cos(yaw),
    ];
  });
  return corners.map((corner, at) => [corner, corners[(at + 1) % 4]]);
}

/** How many times the vector (`east`, `north`) a ray goes before it crosses an edge; infinite if it crosses none. */
export function reachOf(edges: readonly Edge[], x: number, y: number, east: number, north: number): number {
  let least = Infinity;
  for (const [[fromX, fromY], [toX, toY]] of edges) {
    const across = east * (toY - fromY) - north * (toX - fromX);
    const reach = ((fromX - x) * (toY - fromY) - (fromY - y) * (toX - fromX)) / across;
    const share = ((fromX - x) * north - (fromY - y) * east) / across;
    if (reach >= 0 && share >= 0 && share <= 1) least = Math.min(least, reach);
  }
  return least;
}

/** Two bodies of one size cannot overlap unless their edges cross. */
export function touch(a: Pose, b: Pose): boolean {
  const others = edgesOf(b);
  return edgesOf(a).some(([[x, y], [toX, toY]]) => reachOf(others, x, y, toX - x, toY - y) <= 1);
}
