// Moves a pose until a scan's points lie on the walls: Gauss-Newton on the distances to their faces.

import { clamp } from "../base/math.js";
import { Square } from "../estimation/matrix.js";
import type { PoseEvidence, PoseRow } from "../estimation/samples.js";
import { eliminate } from "../estimation/smoother.js";
import type { Pose } from "../track/track.js";
import type { Point } from "./points.js";
import type { WallMap } from "./wall-map.js";

const MOST_STEPS = 10;
/** A step this small, in metres and radians, ends the search once the weights have narrowed. */
const SETTLED = 0.001;
/** The doubt that widens the weights keeps this share of its variance from one step to the next. */
const NARROWING = 0.25;
/**
 * The scatter about a wall comes from bumps of about this length, which the map has and the world may not. They make
 * even a plain corridor seem to fix a pose along it.
 */
const BUMP_M = 0.35;
/** Neighbouring points share the map's errors, so a scan is worth no more than this many independent ones. */
const INDEPENDENT_POINTS = 30;
/** The scatter is taken to lie between these, or between these shares of a coarse map's cell. */
const SCATTER = { leastM: 0.012, mostM: 0.04, leastCells: 0.28, mostCells: 0.5 };
/** The weight of a point falls to a half at this many times the scatter. */
const WEIGHT_WIDTH = 2.5;

/** How scans lie on this map's walls. It is learned while tracking. */
export interface Surface {
  /** How far inside a wall's cells its returns lie: half a cell on a SLAM map, and none in most simulators. */
  readonly depthM: number;
  /** The standard deviation of points about a wall. */
  readonly scatterM: number;
}

export function usualSurface({ picture }: WallMap): Surface {
  return { depthM: picture.cellM / 4, scatterM: Math.max(0.03, picture.cellM / 2) };
}

/** A guess, with the covariance of its x, y and yaw. */
export interface Prior {
  readonly pose: Pose;
  readonly covariance: Square;
}

export interface Match {
  /** The best pose, given the scan and the prior. */
  readonly pose: Pose;
  /** What the scan alone says. It has no row for a direction in which the walls look the same. */
  readonly evidence: PoseEvidence;
  /** As this scan shows it. */
  readonly surface: Surface;
}

export function priorAround(pose: Pose, sigmaM: number, sigmaYaw: number): Prior {
  return { pose, covariance: Square.diagonal([sigmaM ** 2, sigmaM ** 2, sigmaYaw ** 2]) };
}

/** The weighted normal equations by x, y and yaw (`a`), and the gaps (`r`). `r`, `rr` and `trimmed` are by the squared weights, which leave clutter out. */
type Sums = Record<
  "xx" | "xy" | "yy" | "xa" | "ya" | "aa" | "xr" | "yr" | "ar" | "r" | "rr" | "trimmed" | "weight",
  number
>;

/** A point that is far from any wall, for the `doubt` that remains in the pose, gets almost no weight. */
function sum(map: WallMap, points: readonly Point[], pose: Pose, doubt: Square, surface: Surface): Sums {
  const cos = Math.cos(pose.yaw);
  const sin = Math.sin(pose.yaw);
  const p = doubt.values;
  const leastWidth = (WEIGHT_WIDTH * surface.scatterM) ** 2;
  const sums = {
    xx: 0,
    xy: 0,
    yy: 0,
    xa: 0,
    ya: 0,
    aa: 0,
    xr: 0,
    yr: 0,
    ar: 0,
    r: 0,
    rr: 0,
    trimmed: 0,
    weight: 0,
  };
  for (const { x, y, beamX, beamY } of points) {
    const armX = cos * x - sin * y;
    const armY = sin * x + cos * y;
    const face = map.faceHit(
      pose.x + armX,
      pose.y + armY,
      cos * beamX - sin * beamY,
      sin * beamX + cos * beamY,
    );
    const byX = map.normalX[face];
    const byY = map.normalY[face];
    const byYaw = armX * byY - armY * byX;
    const gap = map.gap(face, pose.x + armX, pose.y + armY) + surface.depthM;
    const pastEnd = map.pastEnd(face, pose.x + armX, pose.y + armY);
    const variance =
      byX * (byX * p[0] + 2 * (byY * p[1] + byYaw * p[2])) +
      byY * (byY * p[4] + 2 * byYaw * p[5]) +
      byYaw * byYaw * p[8];
    const width = leastWidth + 2 * variance;
    const weight = width / (width + gap * gap + pastEnd * pastEnd);
    sums.xx += weight * byX * byX;
    sums.xy += weight * byX * byY;
    sums.yy += weight * byY * byY;
    sums.xa += weight * byX * byYaw;
    sums.ya += weight * byY * byYaw;
    sums.aa += weight * byYaw * byYaw;
    sums.xr += weight * byX * gap;
    sums.yr += weight * byY * gap;
    sums.ar += weight * byYaw * gap;
    sums.r += weight * weight * gap;
    sums.rr += weight * weight * gap * gap;
    sums.trimmed += weight * weight;
    sums.weight += weight;
  }
  return sums;
}

/** Splits the equations into independent rows: the yaw for a given place, and the place along its two main axes. */
function rowsOf(sums: Sums, scatterM: number): PoseRow[] {
  const { xa, ya, aa, ar, weight } = sums;
  if (!(aa > 1e-6)) return [];
  const pointSigma = scatterM * Math.sqrt(Math.max(1, weight / INDEPENDENT_POINTS));
  const rows: PoseRow[] = [
    { slopes: [xa / aa, ya / aa, 1], offset: -ar / aa, sigma: pointSigma / Math.sqrt(aa) },
  ];
  const [xx, xy, yy] = [sums.xx - (xa * xa) / aa, sums.xy - (xa * ya) / aa, sums.yy - (ya * ya) / aa];
  const [xr, yr] = [sums.xr - (xa * ar) / aa, sums.yr - (ya * ar) / aa];
  const axis = Math.atan2(2 * xy, xx - yy) / 2;
  for (const angle of [axis, axis + Math.PI / 2]) {
    const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
    const information = xx * cos * cos + 2 * xy * cos * sin + yy * sin * sin;
    const real = information - (scatterM / BUMP_M) ** 2 * weight;
    if (real > 0)
      rows.push({
        slopes: [cos, sin, 0],
        offset: -(xr * cos + yr * sin) / information,
        sigma: pointSigma / Math.sqrt(real),
      });
  }
  return rows;
}

/** The best pose given both. It fills in `covariance`. */
function combine(prior: Prior, { pose, rows }: PoseEvidence, covariance: Square): Pose {
  const step = [prior.pose.x - pose.x, prior.pose.y - pose.y, prior.pose.yaw - pose.yaw];
  covariance.copy(prior.covariance);
  for (const { slopes, offset, sigma } of rows)
    eliminate({ gradient: slopes, residual: offset, sigma }, 1, step, covariance);
  return { x: pose.x + step[0], y: pose.y + step[1], yaw: pose.yaw + step[2] };
}

// Shared by every match, since a search makes thousands and a matrix is slow to make.
const [DOUBT, POSTERIOR] = [new Square(3), new Square(3)];

export function matchScan(map: WallMap, points: readonly Point[], prior: Prior, surface: Surface): Match {
  const doubt = DOUBT.copy(prior.covariance);
  let { pose } = prior;
  for (let step = 1; ; step++) {
    const sums = sum(map, points, pose, doubt, surface);
    const evidence = { pose, rows: rowsOf(sums, surface.scatterM) };
    const next = combine(prior, evidence, POSTERIOR);
    const moved = Math.hypot(next.x - pose.x, next.y - pose.y, next.yaw - pose.yaw);
    pose = next;
    if (step === MOST_STEPS || (step > 3 && moved < SETTLED)) {
      const weight = Math.max(sums.trimmed, 1);
      const { cellM } = map.picture;
      const depthM = clamp(surface.depthM - sums.r / weight, -cellM / 2, 1.5 * cellM);
      // The weights trim the widest gaps, which would make the scatter seem a fifth less than it is.
      const leastM = Math.max(SCATTER.leastM, SCATTER.leastCells * cellM);
      const scatterM = clamp(
        1.25 * Math.sqrt(sums.rr / weight),
        leastM,
        Math.max(SCATTER.mostM, SCATTER.mostCells * cellM),
      );
      return { pose, evidence, surface: { depthM, scatterM } };
    }
    for (let at = 0; at < 9; at++)
      doubt.values[at] = NARROWING * doubt.values[at] + (1 - NARROWING) * POSTERIOR.values[at];
  }
}
