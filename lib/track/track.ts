import { InputError } from "../base/errors.js";
import type { Geodetic } from "../base/geodesy.js";
import { type Grid, sampleGrid } from "../base/grid.js";
import { wrapAngle } from "../base/math.js";
import { findCentreLine } from "./geometry/centre-line.js";
import { arcLengths, around, headingAt, type Line, nearestFoot, valueAt } from "./geometry/line.js";
import type { Picture } from "./geometry/picture.js";

export type Direction = "ccw" | "cw";

export interface Pose {
  readonly x: number;
  readonly y: number;
  readonly yaw: number;
}

/** A rectangle centred on the car's position, grown on every side by the margin. All zeros make a point. */
export interface Body {
  readonly lengthM: number;
  readonly widthM: number;
  readonly marginM: number;
}

/** Where a point lies along the centre line. */
export interface Projection {
  /** Counter-clockwise from the start, from 0 up to the track's length. */
  readonly progressM: number;
  /** The centre line's counter-clockwise direction there. */
  readonly headingRad: number;
  /** From the centre line; positive to the left of `headingRad`. */
  readonly offsetM: number;
}

/** A track as plain data, which can cross to another thread or process. */
export interface TrackData {
  readonly name: string;
  readonly map: Grid;
  /** Found from the map when absent. */
  readonly centreLine?: Line;
  readonly origin?: Geodetic;
  readonly defaultBody?: Body;
  readonly warnings?: readonly string[];
  readonly walls?: Picture;
}

/** What each kind of input comes down to. */
export type TrackShape = Pick<TrackData, "map" | "centreLine">;

const POINT: Body = { lengthM: 0, widthM: 0, marginM: 0 };

/** How many segments either way `project` looks for a nearer one: about half of a half-width. */
const SEARCH_SEGMENTS = 5;

/** It also looks this many times the point's distance from the line, for a place that is in sight. */
const HAIRPIN_REACH = 3;

/** What `loadTrack` gives. It has a `name`, and the `lengthM` of a lap. */
export class Track {
  readonly name: string;
  /** The cost map: 0 mid-track, 1 at the edges and more beyond. */
  readonly map: Grid;
  /**
   * The place on Earth of (0, 0).
   *
   * x is east and y north.
   */
  readonly origin: Geodetic | undefined;
  /** The default `body`. */
  readonly defaultBody: Body;
  /** What was guessed or mended in loading it. */
  readonly warnings: readonly string[];
  /**
   * The occupancy map that it came from.
   *
   * A lidar needs it and a controller does not, so `toData` leaves it out.
   */
  readonly walls: Picture | undefined;
  #centreLine: Line | undefined;
  #arcLengths: Float64Array | undefined;

  private constructor(data: TrackData) {
    this.name = data.name;
    this.map = data.map;
    this.origin = data.origin;
    this.defaultBody = data.defaultBody ?? POINT;
    this.warnings = data.warnings ?? [];
    this.walls = data.walls;
    this.#centreLine = data.centreLine;
  }

  /** Rebuilds a track from `toData`. */
  static fromData(data: TrackData): Track {
    return new Track(data);
  }

  /** Plain data, for another thread or process. */
  toData(): TrackData {
    const { name, map, origin, defaultBody, warnings } = this;
    return { name, map, centreLine: this.#centreLine, origin, defaultBody, warnings };
  }

  /**
   * Points, counter-clockwise from the start.
   *
   * A controller can use a cost map with no loop, so one loads, and only this getter and its users throw.
   */
  get centreLine(): Line {
    this.#centreLine ??= findCentreLine(this.map)?.line;
    if (this.#centreLine !== undefined) return this.#centreLine;
    throw new InputError(
      `${this.name}: the track does not close: no loop of costs below the edge value runs round an infield. ` +
        "Mend the map where it is blocked, or give its cost at the track's edge as edgeValue.",
    );
  }

  get lengthM(): number {
    return this.#lengths[this.#lengths.length - 1];
  }

  get #lengths(): Float64Array {
    this.#arcLengths ??= arcLengths(this.centreLine);
    return this.#arcLengths;
  }

  /** The cost map's value at a point. */
  costAt(x: number, y: number): number {
    return sampleGrid(this.map, x, y);
  }

  /** Its highest value under the car's outline. */
  bodyCostAt({ x, y, yaw }: Pose, body: Body = this.defaultBody): number {
    const halfLengthM = body.lengthM / 2 + body.marginM;
    const halfWidthM = body.widthM / 2 + body.marginM;
    const cos = Math.cos(yaw);
    const sin = Math.sin(yaw);
    let highest = -Infinity;
    for (const ahead of [-halfLengthM, 0, halfLengthM]) {
      for (const left of [-halfWidthM, halfWidthM])
        highest = Math.max(highest, this.costAt(x + cos * ahead - sin * left, y + sin * ahead + cos * left));
    }
    return highest;
  }

  /** Where laps start, facing `ccw` or `cw`. */
  startPose(direction: Direction = "ccw"): Pose {
    const line = this.centreLine;
    const yaw = wrapAngle(headingAt(line, 0) + (direction === "cw" ? Math.PI : 0));
    return { x: line.x[0], y: line.y[0], yaw };
  }

  /**
   * The nearest place on the centre line: `progressM`, `headingRad` and leftward `offsetM`. Passing the `previous`
   * result prevents jumps to nearby stretches.
   */
  project(x: number, y: number, previous?: Projection | number): Projection {
    const line = this.centreLine;
    const count = line.x.length;
    const previousM = typeof previous === "object" ? previous.progressM : previous;
    const hinted = previousM !== undefined && Number.isFinite(previousM);
    const first = hinted ? around(Math.floor((previousM / this.lengthM) * count), count) : 0;
    let nearest = nearestFoot(line, x, y, first, hinted ? SEARCH_SEGMENTS : count >> 1);
    // A car that cuts a sharp hairpin gets to its other leg without passing the tip.
    const pastTip = Math.ceil((HAIRPIN_REACH * Math.sqrt(nearest.least) * count) / this.lengthM);
    if (hinted && pastTip > SEARCH_SEGMENTS) {
      const other = nearestFoot(line, x, y, nearest.segment, Math.min(pastTip, count >> 3));
      if (other.least < nearest.least && this.#isInSight(x, y, other.position)) nearest = other;
    }

    const { segment, position, least } = nearest;
    const share = position - segment;
    const heading = headingAt(line, segment);
    const headingRad = wrapAngle(heading + share * wrapAngle(headingAt(line, segment + 1) - heading));
    const left =
      Math.cos(headingRad) * (y - valueAt(line.y, position)) -
      Math.sin(headingRad) * (x - valueAt(line.x, position));
    return {
      progressM: valueAt(this.#lengths, position) % this.lengthM,
      headingRad,
      offsetM: Math.sign(left) * Math.sqrt(least),
    };
  }

  #isInSight(x: number, y: number, position: number): boolean {
    const [dx, dy] = [valueAt(this.centreLine.x, position) - x, valueAt(this.centreLine.y, position) - y];
    for (let share = 0; share < 1; share += 0.02)
      if (this.costAt(x + share * dx, y + share * dy) > 1) return false;
    return true;
  }
}
