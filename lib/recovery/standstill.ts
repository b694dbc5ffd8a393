// Finds a car that cannot drive on by itself, and says why.
import { WRONG_WAY_RAD } from "../safety/track-check.js";
import { gapBetween } from "../track/geometry/box.js";
import { compose } from "../track/geometry/pose.js";
import type { Pose } from "../track/track.js";
import type { CarState } from "../vehicle/state.js";
import type { Ground } from "./ground.js";

/** A car stands while it is slower than this, and stays within so many turning radii of one place. */
const STANDING = { speedMps: 0.35, within: 0.15 };
/** It is stuck after standing this long under throttle, or at all. */
const PATIENCE_S = { pushing: 0.7, idle: 2 };
const PUSHING_THROTTLE = 0.1;
const ACROSS_RAD = 0.9;
/** In turning radii: the room to the walls that a way on needs, and how far ahead something is worth waiting for. */
const MARGIN = 0.06;
const WAITING = 3;

export const CAUSES = {
  backwards: "it faces the wrong way",
  across: "it stands across the track",
  wall: "its nose is to a wall",
  held: "it does not move under throttle",
  idle: "the controller finds no way forward",
} as const;
export type Cause = keyof typeof CAUSES;

export class Standstill {
  standingS = 0;
  #pushingS = 0;
  #place: Pose | undefined;

  constructor(private readonly ground: Ground) {}

  reset(): void {
    this.#place = undefined;
  }

  /** Call it with each new state. `astrayRad` is from the way of the run. */
  observe(state: CarState, astrayRad: number, throttle: number, dtS: number): Cause | undefined {
    const { ground } = this;
    const { turnRadiusM } = ground.handling;
    const place = this.#place;
    const isSlow = Math.hypot(state.vx, state.vy) < STANDING.speedMps;
    if (place && isSlow && Math.hypot(state.x - place.x, state.y - place.y) < STANDING.within * turnRadiusM) {
      this.standingS += dtS;
      this.#pushingS = throttle >= PUSHING_THROTTLE ? this.#pushingS + dtS : 0;
    } else [this.#place, this.standingS, this.#pushingS] = [state, 0, 0];

    if (astrayRad > WRONG_WAY_RAD) return "backwards";
    if (!isSlow) return undefined;
    const marginM = ground.clearsWalls(state, MARGIN * turnRadiusM) ? MARGIN * turnRadiusM : 0;
    if (!ground.hasWayOn(state, (pose) => ground.clearsWalls(pose, marginM))) return "wall";
    if (astrayRad > ACROSS_RAD) return "across";
    if (this.#pushingS >= PATIENCE_S.pushing) return "held";
    return this.standingS >= PATIENCE_S.idle && !this.#waitsForSomething(state) ? "idle" : undefined;
  }

  #waitsForSomething(pose: Pose): boolean {
    const sizeM = WAITING * this.ground.handling.turnRadiusM;
    const ahead = { ...compose(pose, { x: sizeM / 2, y: 0, yaw: 0 }), lengthM: sizeM, widthM: sizeM };
    return this.ground.neighbours.some((each) => gapBetween(ahead, each) < 0);
  }
}
