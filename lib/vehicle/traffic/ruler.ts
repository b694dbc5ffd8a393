// Measures how far another car is ahead: along the track, or on a map with no loop, along this car.
import { relativeTo } from "../../track/geometry/pose.js";
import type { Pose } from "../../track/track.js";
import type { PlacedTrack } from "../placed-track.js";
import { facing } from "../race/heading.js";
import type { CarState } from "../state.js";
import { followedOn } from "./circuit.js";

/** A pose, and on a loop its counter-clockwise progress. */
export interface Spot {
  readonly pose: Pose;
  readonly progressM: number | undefined;
}

export class Ruler {
  /** The car. */
  readonly here: Spot;
  /** 1 counter-clockwise, −1 clockwise. */
  readonly way: number = 1;

  constructor(
    private readonly placed: PlacedTrack,
    state: CarState,
    direction: "auto" | "ccw" | "cw",
    lastM: number | undefined,
  ) {
    const { track, halfWidthM } = placed;
    const projection = halfWidthM === null ? undefined : followedOn(track, halfWidthM, state, lastM);
    this.here = { pose: state, progressM: projection?.progressM };
    if (projection) this.way = { auto: facing(state, projection), ccw: 1, cw: -1 }[direction];
  }

  /** The end of a path that begins near `from`. It is followed in a few strides, so that no hairpin is jumped. */
  endOf(path: readonly Pose[], from: Pick<Spot, "progressM">): Spot {
    let { progressM } = from;
    for (const share of progressM === undefined ? [] : [0.25, 0.5, 0.75, 1]) {
      const { x, y } = path[Math.round(share * (path.length - 1))];
      ({ progressM } = this.placed.track.project(x, y, progressM));
    }
    return { pose: path[path.length - 1], progressM };
  }

  /** The short way round; below 0 if `other` is behind. */
  leadM(car: Spot, other: Spot): number {
    if (car.progressM === undefined || other.progressM === undefined)
      return relativeTo(car.pose, other.pose).x;
    const [apartM, { lengthM }] = [this.way * (other.progressM - car.progressM), this.placed.track];
    return apartM - lengthM * Math.round(apartM / lengthM);
  }
}
