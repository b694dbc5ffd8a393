import { RADIANS_PER_DEGREE } from "../base/math.js";
import { type Scan, SWEEP_SIGNS } from "../base/scan.js";
import type { Pose } from "../track/track.js";
import type { LidarSettings } from "./settings.js";

/** Returns this close together are averaged. Else the nearest wall, or a car alongside, would outvote all the rest. */
const SPACING_M = 0.08;
const MOST_POINTS = 400;
/** In a scan finer than this, a lone return this far before both its neighbours is dust or a fault. */
const FINE_STEP_RAD = 0.02;
const SPECK_M = 0.2;
/** So many beams at the same whole number of metres, with none further, have hit nothing. */
const CLIPPED = { beams: 8, leastM: 10, noiseM: 0.05 };

/** A return, in the car's frame. */
export interface Point {
  readonly x: number;
  readonly y: number;
  /** Its beam's unit vector. */
  readonly beamX: number;
  readonly beamY: number;
  readonly rangeM: number;
  /** When it was measured, from 0 at the start of the sweep to 1 at its end. */
  readonly when: number;
}

export function mountingOf({ position, yawDeg }: LidarSettings): Pose {
  return { x: position[0], y: position[1], yaw: yawDeg * RADIANS_PER_DEGREE };
}

/** At most `most` of the items, evenly spread. */
export function thinned<Item>(items: readonly Item[], most: number): readonly Item[] {
  if (items.length <= most) return items;
  const kept: Item[] = [];
  for (let at = 0.5; at < most; at++) kept.push(items[Math.floor((at * items.length) / most)]);
  return kept;
}

/** The furthest that a true return can be. f1tenth_gym and some drivers give their greatest range for none. */
function reachOf({ rangesM }: Scan, maxRangeM: number): number {
  let furthestM = 0;
  for (let beam = 0; beam < rangesM.length; beam++)
    if (rangesM[beam] > furthestM && rangesM[beam] <= maxRangeM) furthestM = rangesM[beam];
  const limitM = Math.round(furthestM);
  if (limitM < CLIPPED.leastM || Math.abs(furthestM - limitM) > CLIPPED.noiseM) return maxRangeM;
  const clipped = rangesM.filter((rangeM) => Math.abs(rangeM - limitM) <= CLIPPED.noiseM);
  return clipped.length >= CLIPPED.beams ? limitM - CLIPPED.noiseM : maxRangeM;
}

/** A scan's returns, about evenly spaced along the walls, as if the car stood still. */
export function pointsOf(scan: Scan, settings: LidarSettings): readonly Point[] {
  const { rangesM, angleMinRad, angleStepRad } = scan;
  const { minRangeM, upsideDown } = settings;
  const maxRangeM = reachOf(scan, settings.maxRangeM);
  const mounting = mountingOf(settings);
  const turn = upsideDown ? -1 : 1;
  const isFine = Math.abs(angleStepRad) < FINE_STEP_RAD;
  const last = rangesM.length - 1;
  const isReturn = (rangeM: number): boolean => rangeM > 0 && rangeM >= minRangeM && rangeM <= maxRangeM;
  const points: Point[] = [];
  let [firstBeam, firstM, count, sumOfBeams, sumM] = [0, 0, 0, 0, 0];
  const endGroup = (): void => {
    const beam = sumOfBeams / count;
    const rangeM = sumM / count;
    const angle = mounting.yaw + turn * (angleMinRad + beam * angleStepRad);
    const beamX = Math.cos(angle);
    const beamY = Math.sin(angle);
    const when = 0.5 + SWEEP_SIGNS[settings.sweep] * (beam / Math.max(last, 1) - 0.5);
    points.push({
      x: mounting.x + rangeM * beamX,
      y: mounting.y + rangeM * beamY,
      beamX,
      beamY,
      rangeM,
      when,
    });
    count = sumOfBeams = sumM = 0;
  };
  for (let beam = 0; beam <= last; beam++) {
    const rangeM = rangesM[beam];
    if (!isReturn(rangeM)) continue;
    const isSpeck = isFine && rangeM + SPECK_M < Math.min(rangesM[beam - 1], rangesM[beam + 1]);
    if (isSpeck && isReturn(rangesM[beam - 1]) && isReturn(rangesM[beam + 1])) continue;
    const acrossM = (beam - firstBeam) * angleStepRad * rangeM;
    if (count > 0 && acrossM ** 2 + (rangeM - firstM) ** 2 > SPACING_M ** 2) endGroup();
    if (count++ === 0) {
      firstBeam = beam;
      firstM = rangeM;
    }
    sumOfBeams += beam;
    sumM += rangeM;
  }
  if (count > 0) endGroup();
  return thinned(points, MOST_POINTS);
}

/** Undoes the car's motion. `path` is its poses at even times from the sweep's start to its end, in the frame wanted. */
export function unswept(points: readonly Point[], path: readonly Pose[]): Point[] {
  return points.map(({ x, y, beamX, beamY, rangeM, when }) => {
    const position = when * (path.length - 1);
    const leg = Math.min(Math.floor(position), path.length - 2);
    const from = path[leg];
    const to = path[leg + 1];
    const share = position - leg;
    const yaw = from.yaw + share * (to.yaw - from.yaw);
    const cos = Math.cos(yaw);
    const sin = Math.sin(yaw);
    return {
      x: from.x + share * (to.x - from.x) + cos * x - sin * y,
      y: from.y + share * (to.y - from.y) + sin * x + cos * y,
      beamX: cos * beamX - sin * beamY,
      beamY: sin * beamX + cos * beamY,
      rangeM,
      when,
    };
  });
}
