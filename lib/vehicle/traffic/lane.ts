// A way round a track, with a point and a speed for each place of the centre line.
import { clamp, indexAt } from "../../base/math.js";
import { around, type Line, nearestFoot, valueAt } from "../../track/geometry/line.js";
import type { Pose } from "../../track/track.js";

/** Index 0 is at the start line, and they run in the order driven. NaN where the lane is not known. */
export interface Lane extends Line {
  readonly speedsMps: Float64Array;
}

/** Where a car was at a place, which is an index of a lane and may have a fraction. */
export interface Mark {
  readonly place: number;
  readonly x: number;
  readonly y: number;
  readonly speedMps: number;
}

/** A point's foot is sought this many places either way. On the inside of a hairpin, many lie close together. */
const SEARCH_PLACES = 6;
/** A heading is that of the chord from so many places back to as many ahead, since a learned lane is rough. */
const CHORD_PLACES = 1.5;

export function unknownLane(count: number): Lane {
  const unknown = (): Float64Array => new Float64Array(count).fill(Number.NaN);
  return { x: unknown(), y: unknown(), speedsMps: unknown() };
}

/** From one place to another, the short way round a loop of `count`. */
export function placesBetween(from: number, to: number, count: number): number {
  return around(to - from + count / 2, count) - count / 2;
}

/** A mark for each whole place that a car passed between two others. */
export function marksBetween(from: Mark, to: Mark, count: number): Mark[] {
  const span = placesBetween(from.place, to.place, count);
  const marks: Mark[] = [];
  for (let place = Math.floor(from.place) + 1; place <= from.place + span; place++) {
    const share = (place - from.place) / span;
    const between = (key: keyof Mark): number => from[key] + share * (to[key] - from[key]);
    marks.push({ place: place % count, x: between("x"), y: between("y"), speedMps: between("speedMps") });
  }
  return marks;
}

/** A copy with the marks in it. */
export function withMarks(lane: Lane, marks: readonly Mark[]): Lane {
  const copy = { x: lane.x.slice(), y: lane.y.slice(), speedsMps: lane.speedsMps.slice() };
  for (const { place, x, y, speedMps } of marks) {
    copy.x[place] = x;
    copy.y[place] = y;
    copy.speedsMps[place] = speedMps;
  }
  return copy;
}

/** The place on a lane that is nearest to a point, and how far to its left the point is. */
export function footOn(lane: Lane, x: number, y: number, near: number): { place: number; leftM: number } {
  const count = lane.x.length;
  const { position: place } = nearestFoot(lane, x, y, around(Math.floor(near), count), SEARCH_PLACES);
  const [before, after] = [around(place - CHORD_PLACES, count), place + CHORD_PLACES];
  const alongX = valueAt(lane.x, after) - valueAt(lane.x, before);
  const alongY = valueAt(lane.y, after) - valueAt(lane.y, before);
  const across = alongX * (y - valueAt(lane.y, place)) - alongY * (x - valueAt(lane.x, place));
  return { place, leftM: across / Math.hypot(alongX, alongY) };
}

/** A piece of a lane, measured in metres from one place on it. Past its ends it goes straight on. */
export class Stretch {
  /** Whether the lane is known for all the way ahead that was asked for. */
  readonly isWhole: boolean;
  readonly #lane: Lane;
  readonly #first: number;
  readonly #alongM = [0];
  readonly #chordM: number;

  constructor(lane: Lane, place: number, backM: number, aheadM: number, spacingM: number) {
    const count = lane.x.length;
    const lengthAfter = (index: number): number => {
      const [from, to] = [around(index, count), around(index + 1, count)];
      return Math.sqrt((lane.x[to] - lane.x[from]) ** 2 + (lane.y[to] - lane.y[from]) ** 2);
    };
    const own = Math.floor(place);
    let first = own;
    let goneM = (own - place) * lengthAfter(own);
    while (goneM > -backM && own - first < count && lengthAfter(first - 1) >= 0)
      goneM -= lengthAfter(--first);
    this.#alongM[0] = goneM;
    for (let index = first; (goneM < aheadM || index <= own) && index - own < count; index++) {
      goneM += lengthAfter(index);
      if (!Number.isNaN(goneM)) this.#alongM.push(goneM);
    }
    this.isWhole = !Number.isNaN(goneM);
    this.#lane = lane;
    this.#first = first;
    this.#chordM = CHORD_PLACES * spacingM;
  }

  /** The place of the lane that is so far along. It stays at the ends. */
  placeAt(alongM: number): number {
    const [index, share] = this.#find(alongM);
    return around(this.#first + index + clamp(share, 0, 1), this.#lane.x.length);
  }

  poseAt(alongM: number, leftM: number): Pose {
    const [[x, y], [fromX, fromY], [toX, toY]] = [0, -1, 1].map((way) =>
      this.#pointAt(alongM + way * this.#chordM),
    );
    const yaw = Math.atan2(toY - fromY, toX - fromX);
    return { x: x - leftM * Math.sin(yaw), y: y + leftM * Math.cos(yaw), yaw };
  }

  #find(alongM: number): [index: number, share: number] {
    const along = this.#alongM;
    const index = clamp(indexAt(along, alongM), 0, along.length - 2);
    const lengthM = along[index + 1] - along[index];
    return [index, lengthM > 0 ? (alongM - along[index]) / lengthM : 0];
  }

  #pointAt(alongM: number): [x: number, y: number] {
    const { x, y } = this.#lane;
    const [index, share] = this.#find(alongM);
    const from = around(this.#first + index, x.length);
    const to = (from + 1) % x.length;
    return [x[from] + share * (x[to] - x[from]), y[from] + share * (y[to] - y[from])];
  }
}
