import { wrapAngle } from "../base/math.js";
import { type Box, gapBetween } from "../track/geometry/box.js";
import { compose } from "../track/geometry/pose.js";
import type { Body, Direction, Pose, Track } from "../track/track.js";
import { type Handling, rolled } from "./handling.js";

/** In turning radii: how finely a way is checked, and the outline of the body. */
export const PROBE = 0.1;
const OUTLINE = 0.15;
const LOCKS = [0, 0.5, -0.5, 1, -1];

/** A car, or a still obstacle as a square. */
export interface Neighbour extends Box {
  /** Along its yaw. Only a car has one. */
  readonly speedMps?: number;
}

/** The track and the things on it, as a slow car meets them. */
export class Ground {
  neighbours: readonly Neighbour[] = [];
  /** Round the body from −1 to 1 on each axis, the corners first. */
  readonly #outline: number[] = [1, 1, 1, -1, -1, 1, -1, -1];

  constructor(
    private readonly track: Track,
    readonly body: Body,
    readonly handling: Handling,
  ) {
    const parts = (sizeM: number): number[] => {
      const count = Math.ceil(sizeM / (OUTLINE * handling.turnRadiusM));
      return Array.from(
        { length: Math.max(count - 1, 1) },
        (_, at) => (2 * (at + 1)) / Math.max(count, 2) - 1,
      );
    };
    for (const share of parts(body.lengthM)) this.#outline.push(share, 1, share, -1);
    for (const share of parts(body.widthM)) this.#outline.push(1, share, -1, share);
  }

  /** The angle from the way of the run, without its sign, and the place on the centre line to look from next. */
  bearing(pose: Pose, direction: Direction, nearM?: number): { astrayRad: number; progressM: number } {
    const { headingRad, progressM } = this.track.project(pose.x, pose.y, nearM);
    return {
      astrayRad: Math.abs(wrapAngle(pose.yaw - headingRad + (direction === "cw" ? Math.PI : 0))),
      progressM,
    };
  }

  clearsWalls({ x, y, yaw }: Pose, marginM: number): boolean {
    const [cos, sin, outline] = [Math.cos(yaw), Math.sin(yaw), this.#outline];
    const [halfLengthM, halfWidthM] = [this.body.lengthM / 2 + marginM, this.body.widthM / 2 + marginM];
    for (let at = 0; at < outline.length; at += 2) {
      const [aheadM, leftM] = [outline[at] * halfLengthM, outline[at + 1] * halfWidthM];
      if (this.track.costAt(x + cos * aheadM - sin * leftM, y + sin * aheadM + cos * leftM) > 1) return false;
    }
    return true;
  }

  clearsAll(pose: Pose, marginM: number): boolean {
    return this.clearsThings(pose, marginM, this.neighbours) && this.clearsWalls(pose, marginM);
  }

  clearsThings(pose: Pose, marginM: number, neighbours: readonly Box[]): boolean {
    const box = { x: pose.x, y: pose.y, yaw: pose.yaw, lengthM: this.body.lengthM, widthM: this.body.widthM };
    return neighbours.every((each) => gapBetween(box, each) > marginM);
  }

  /** Whether a car is behind, within a turning radius and a half of the tail. */
  hasCarBehind(pose: Pose, neighbours = this.neighbours): boolean {
    const lengthM = 1.5 * this.handling.turnRadiusM;
    const middle = compose(pose, { x: -(this.body.lengthM + lengthM) / 2, y: 0, yaw: 0 });
    const behind = { ...middle, lengthM, widthM: this.body.widthM + 0.3 * lengthM };
    return neighbours.some((each) => each.speedMps !== undefined && gapBetween(behind, each) < 0);
  }

  /** Whether `isClear` holds all along an arc, but for its start. */
  allAlong(pose: Pose, lock: number, distanceM: number, isClear: (pose: Pose) => boolean): boolean {
    const probes = Math.ceil(Math.abs(distanceM) / (PROBE * this.handling.turnRadiusM) - 1e-9);
    for (let probe = probes; probe > 0; probe--)
      if (!isClear(rolled(this.handling, pose, lock, (distanceM * probe) / probes))) return false;
    return true;
  }

  /** Whether any steady steering leads a turning radius and a quarter forward. */
  hasWayOn(pose: Pose, isClear: (pose: Pose) => boolean): boolean {
    return LOCKS.some((lock) => this.allAlong(pose, lock, 1.25 * this.handling.turnRadiusM, isClear));
  }
}
