// Rectangles at any angle, such as cars.
import type { Pose } from "../track.js";

export interface Box extends Pose {
  readonly lengthM: number;
  readonly widthM: number;
}

/** The widest gap along any axis of the two. It is below 0 exactly when they overlap, and never above their distance. */
export function gapBetween(a: Box, b: Box): number {
  const [parallel, crossed] = [Math.abs(Math.cos(a.yaw - b.yaw)), Math.abs(Math.sin(a.yaw - b.yaw))];
  const alongAxesOf = (own: Box, other: Box): number => {
    const [cos, sin, dx, dy] = [Math.cos(own.yaw), Math.sin(own.yaw), other.x - own.x, other.y - own.y];
    return Math.max(
      Math.abs(cos * dx + sin * dy) - (own.lengthM + parallel * other.lengthM + crossed * other.widthM) / 2,
      Math.abs(cos * dy - sin * dx) - (own.widthM + crossed * other.lengthM + parallel * other.widthM) / 2,
    );
  };
  return Math.max(alongAxesOf(a, b), alongAxesOf(b, a));
}

/** 0 inside it. */
export function distanceToBox(box: Box, x: number, y: number): number {
  const [cos, sin, dx, dy] = [Math.cos(box.yaw), Math.sin(box.yaw), x - box.x, y - box.y];
  const aheadM = Math.max(Math.abs(cos * dx + sin * dy) - box.lengthM / 2, 0);
  const asideM = Math.max(Math.abs(cos * dy - sin * dx) - box.widthM / 2, 0);
  return Math.sqrt(aheadM * aheadM + asideM * asideM);
}

/** How far a ray along the unit vector (`east`, `north`) goes before it enters; infinite if it misses. */
export function rayToBox(box: Box, x: number, y: number, east: number, north: number): number {
  const [cos, sin, dx, dy] = [Math.cos(box.yaw), Math.sin(box.yaw), box.x - x, box.y - y];
  const [along, across] = [cos * east + sin * north, cos * north - sin * east];
  const [toMiddleM, toLineM] = [(cos * dx + sin * dy) / along, (cos * dy - sin * dx) / across];
  const [halfAlongM, halfAcrossM] = [Math.abs(box.lengthM / 2 / along), Math.abs(box.widthM / 2 / across)];
  // A ray along an axis divides by zero. It is then between that pair of sides always or never.
  if (
    along === 0
      ? Math.abs(cos * dx + sin * dy) > box.lengthM / 2
      : across === 0 && Math.abs(cos * dy - sin * dx) > box.widthM / 2
  )
    return Infinity;
  const entersM = Math.max(along ? toMiddleM - halfAlongM : 0, across ? toLineM - halfAcrossM : 0, 0);
  const leavesM = Math.min(
    along ? toMiddleM + halfAlongM : Infinity,
    across ? toLineM + halfAcrossM : Infinity,
  );
  return entersM <= leavesM ? entersM : Infinity;
}

/** The corners, in order round it. */
export function cornersOf({ x, y, yaw, lengthM, widthM }: Box): { x: number; y: number }[] {
  const [cos, sin] = [Math.cos(yaw) / 2, Math.sin(yaw) / 2];
  return [
    [lengthM, widthM],
    [-lengthM, widthM],
    [-lengthM, -widthM],
    [lengthM, -widthM],
  ].map(([aheadM, leftM]) => ({ x: x + cos * aheadM - sin * leftM, y: y + sin * aheadM + cos * leftM }));
}
