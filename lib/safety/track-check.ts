import { wrapAngle } from "../base/math.js";
import type { Body, Direction, Pose, Projection, Track } from "../track/track.js";

/** Past any slide that the controller would hold. */
export const WRONG_WAY_RAD = (120 * Math.PI) / 180;
/** After a longer step, the last place on the centre line is no guide to the next. */
const FOLLOW_M = 1;
/** A car that rests against a wall may seem this far inside it, by the errors of the map and of its pose. */
const PRESSED_M = 0.03;
const WORDS: Readonly<Record<Direction, string>> = { ccw: "counter-clockwise", cw: "clockwise" };

/** Finds a car that is off the track or faces the wrong way. */
export class TrackCheck {
  readonly #track: Track;
  readonly #body: Body;
  readonly #maxCost: number;
  #direction: Direction | undefined;
  #offTrack: string | undefined;
  #isPressed = false;
  #last: { readonly pose: Pose; readonly projection: Projection } | undefined;

  /** Without a `direction`, the car may face either way until `adoptDirection`. */
  constructor(track: Track, body: Body, maxCost: number, direction?: Direction) {
    this.#track = track;
    // The margin is the controller's room for error, not part of the car.
    this.#body = { ...body, marginM: 0 };
    this.#maxCost = maxCost;
    this.#direction = direction;
    // The centre line is found on first use, which is too slow to leave until the car drives.
    track.startPose();
  }

  /** The one of its faults that no recovery may excuse. A car that is slow may rest against the edge. */
  offTrack(isSlow: boolean): string | undefined {
    return isSlow && this.#isPressed ? undefined : this.#offTrack;
  }

  get fault(): string | undefined {
    if (this.#offTrack !== undefined || this.#direction === undefined) return this.#offTrack;
    return this.#headingErrorRad(this.#direction) > WRONG_WAY_RAD
      ? `the car faces the wrong way: this run goes ${WORDS[this.#direction]}`
      : undefined;
  }

  observe(pose: Pose): void {
    const last = this.#last;
    if (this.#track.bodyCostAt(pose, this.#body) <= this.#maxCost) {
      const near = last !== undefined && Math.hypot(pose.x - last.pose.x, pose.y - last.pose.y) < FOLLOW_M;
      this.#last = {
        pose,
        projection: this.#track.project(pose.x, pose.y, near ? last.projection : undefined),
      };
      this.#offTrack = undefined;
    } else {
      this.#offTrack = `the car is off the track, at x = ${pose.x.toFixed(1)}, y = ${pose.y.toFixed(1)}`;
      const marginM = -Math.min(PRESSED_M, this.#body.widthM / 2);
      this.#isPressed = this.#track.bodyCostAt(pose, { ...this.#body, marginM }) <= this.#maxCost;
    }
  }

  /** Unless the run has a direction already, takes the one that the car faces now. */
  adoptDirection(): Direction {
    this.#direction ??= this.#headingErrorRad("ccw") <= Math.PI / 2 ? "ccw" : "cw";
    return this.#direction;
  }

  #headingErrorRad(direction: Direction): number {
    if (!this.#last) return 0;
    const { pose, projection } = this.#last;
    return Math.abs(wrapAngle(pose.yaw - projection.headingRad + (direction === "cw" ? Math.PI : 0)));
  }
}
