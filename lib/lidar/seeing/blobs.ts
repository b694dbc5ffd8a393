// The returns of a scan that lie on the track and on no wall of the map, in groups.
import { median } from "../../base/math.js";
import type { Track } from "../../track/track.js";
import type { WallMap } from "../wall-map.js";
import type { Sweep } from "./sweep.js";

/** Nothing further is looked for. */
const REACH_M = 20;
/** A return is off the walls by more than this, this many times the scan's median misfit, and this share of its range. */
const OFF_WALL = { leastM: 0.05, misfits: 4, rangeShare: 0.006 };
/** A group counts if one of its returns is further off by this much; and may be a car if by the second. */
const DEEPER = { inTheWayM: 0.06, carM: 0.14, rangeShare: 0.004 };
/** Neighbours are on one surface within this distance and so many beam widths, as on a side seen at a slant. */
const JOIN = { leastM: 0.12, beams: 5, mostM: 0.45 };
/** Where beams are closer together than this, a lone return is dust, or a beam that was split by an edge. */
const FINE_M = 0.06;
/** What joins a wall and comes out from it by less than this over this length is part of that wall. */
const RAMP = { outM: 0.12, alongM: 0.2 };
/** The misfit is measured on so many beams. */
const PROBES = 64;

export interface Return {
  readonly x: number;
  readonly y: number;
  /** It is the last before something nearer, a wall or the edge of the view, so the thing may go on beyond it. */
  readonly isCut: boolean;
}

export interface Blob {
  readonly returns: readonly Return[];
  /** Between neighbouring beams, where it is. */
  readonly spacingM: number;
  /** It stands clear of the walls, and hides something. Otherwise it may be a wall that has been nudged. */
  readonly standsOut: boolean;
}

/** How far each return is in front of the nearest wall; NaN for none. */
function gapsOf({ x, y, rangesM }: Sweep, map: WallMap): Float64Array {
  const gapsM = new Float64Array(rangesM.length).fill(Number.NaN);
  for (let beam = 0; beam < gapsM.length; beam++) {
    if (!(rangesM[beam] < REACH_M)) continue;
    const face = map.faceNear(x[beam], y[beam]);
    const gapM = map.gap(face, x[beam], y[beam]);
    const pastM = map.pastEnd(face, x[beam], y[beam]);
    gapsM[beam] = pastM > 0 ? Math.sqrt(gapM * gapM + pastM * pastM) : gapM;
  }
  return gapsM;
}

/** A wrong pose moves all the walls, and so widens what counts as one. A car alongside is too far off to count. */
function misfitOf(gapsM: Float64Array): number {
  const misfitsM: number[] = [];
  const stride = Math.ceil(gapsM.length / PROBES);
  for (let beam = 0; beam < gapsM.length; beam += stride)
    if (Math.abs(gapsM[beam]) < 0.25) misfitsM.push(Math.abs(gapsM[beam]));
  return median(misfitsM) || 0;
}

export function blobsOf(sweep: Sweep, map: WallMap, track: Track): Blob[] {
  const { x, y, rangesM, isRound } = sweep;
  const count = rangesM.length;
  const gapsM = gapsOf(sweep, map);
  const baseM = Math.max(OFF_WALL.leastM, OFF_WALL.misfits * misfitOf(gapsM));
  const excessOf = (beam: number): number => gapsM[beam] - baseM - OFF_WALL.rangeShare * rangesM[beam];
  const spacingAt = (beam: number): number => rangesM[beam] * Math.abs(sweep.stepRad);
  const areJoined = (a: number, b: number): boolean =>
    Math.hypot(x[a] - x[b], y[a] - y[b]) < Math.min(JOIN.leastM + JOIN.beams * spacingAt(a), JOIN.mostM);

  const groups: number[][] = [];
  for (let beam = 0; beam < count; beam++) {
    if (!(excessOf(beam) > 0 && track.costAt(x[beam], y[beam]) < 1)) continue;
    const group = groups.at(-1);
    // Not only the very next beam, since a dark car drops some.
    if (group && areJoined(group[group.length - 1], beam)) group.push(beam);
    else groups.push([beam]);
  }
  if (isRound && groups.length > 1 && areJoined(groups[0][0], groups[groups.length - 1].at(-1) as number))
    groups[0].unshift(...(groups.pop() as number[]));

  const after = (beam: number, way: number): number => (isRound ? (beam + way + count) % count : beam + way);
  const isCut = (beam: number, way: number): boolean => {
    const next = after(beam, way);
    return next < 0 || next >= count || rangesM[next] < rangesM[beam] || areJoined(beam, next);
  };
  /** `beams` begin at the end that is looked at. */
  const leavesWallGently = (beams: readonly number[], way: number): boolean => {
    const [end] = beams;
    const inner = beams.find((beam) => Math.hypot(x[beam] - x[end], y[beam] - y[end]) > RAMP.alongM);
    return inner !== undefined && areJoined(end, after(end, way)) && gapsM[inner] - gapsM[end] < RAMP.outM;
  };
  return groups.flatMap((beams) => {
    const [first, last] = [beams[0], beams[beams.length - 1]];
    const spacingM = spacingAt(first);
    const depthM =
      beams.reduce((most, beam) => Math.max(most, excessOf(beam)), 0) - DEEPER.rangeShare * rangesM[first];
    if (depthM < DEEPER.inTheWayM || (beams.length === 1 && spacingM < FINE_M)) return [];
    const [isFirstCut, isLastCut] = [isCut(first, -1), isCut(last, 1)];
    const returns = beams.map((beam) => ({
      x: x[beam],
      y: y[beam],
      isCut: (beam === first && isFirstCut) || (beam === last && isLastCut),
    }));
    const mayBeWall =
      (isFirstCut && isLastCut) || leavesWallGently(beams, -1) || leavesWallGently(beams.toReversed(), 1);
    return [{ returns, spacingM, standsOut: depthM > DEEPER.carM && !mayBeWall }];
  });
}
