// A track as `race` drives it: the room to its walls, a smooth line, and how fast that line can be taken.
import { isDeepStrictEqual } from "node:util";
import type { NativeMap } from "../../addon.js";
import { type Grid, sampleGrid } from "../../base/grid.js";
import { lowestAt } from "../../base/math.js";
import { clearanceOf } from "../../track/geometry/clearance.js";
import { curvaturesOf, drivingLine } from "../../track/geometry/driving-line.js";
import { around, blur, headingAt, type Line, valueAt } from "../../track/geometry/line.js";
import { type Body, type Pose, type Projection, Track } from "../../track/track.js";
import type { PlacedMap, PlacedTrack } from "../placed-track.js";
import { type Abilities, byDrift } from "./abilities.js";
import { speedTable } from "./speed-table.js";

/** In half-widths, from the body to the walls: as a rule, and on a track where the car could not turn with that. */
const LINE_ROOM = { usual: 0.15, tight: 0.05 };

/** Three discs in a row that cover a body and its margin. */
export interface Discs {
  readonly aheadM: number;
  readonly radiusM: number;
}

/** All that a course takes from the car. */
interface Needs extends Discs {
  readonly brakeMps2: number;
  readonly turnRadiusM: number;
}

export class Course {
  static readonly #known = new WeakMap<PlacedTrack, Course>();

  readonly clearance: PlacedMap;
  readonly discs: Discs;
  /** It runs the same way as the track's centre line. */
  readonly line: Line;
  readonly curvatures: Float64Array;
  readonly lengthM: number;
  readonly halfWidthM: number;
  readonly table: NativeMap;
  readonly #tableGrid: Grid;
  readonly #alongLine: Track;

  /**
   * The same one until the car changes, so that a solver keeps its maps. The track must have a loop. A new model
   * keeps the line of the course `inUse`, since a car that is driving cannot wait for another.
   */
  static of(placed: PlacedTrack, { lengthM, widthM, marginM }: Body, car: Abilities, inUse?: Course): Course {
    const sixthM = lengthM / 6 + marginM / 3;
    const needs = {
      aheadM: 2 * sixthM,
      radiusM: Math.hypot(sixthM, widthM / 2 + marginM),
      // A slide slows a car more than its brakes do.
      brakeMps2: byDrift(car, 0.9, 3) * car.brakeMps2,
      turnRadiusM: car.turnRadiusM,
    };
    const suits = (course: Course): boolean => isDeepStrictEqual(course.needs, needs);
    if (inUse?.placed === placed) return suits(inUse) ? inUse : new Course(placed, needs, inUse.line);
    const known = Course.#known.get(placed);
    const course = known && suits(known) ? known : new Course(placed, needs);
    Course.#known.set(placed, course);
    return course;
  }

  private constructor(
    private readonly placed: PlacedTrack,
    private readonly needs: Needs,
    line?: Line,
  ) {
    const { aheadM, radiusM, brakeMps2 } = needs;
    const { track } = placed;
    this.halfWidthM = placed.halfWidthM as number;
    this.discs = { aheadM, radiusM };
    [this.clearance] = placed.mapsOf(clearanceOf, () => [clearanceOf(track.map)]);
    this.line = line ?? this.#findLine();
    this.#alongLine = Track.fromData({ name: track.name, map: track.map, centreLine: this.line });
    this.lengthM = this.#alongLine.lengthM;
    this.curvatures = blur(curvaturesOf(this.line), 0.7);
    this.table = speedTable(this.curvatures, this.lengthM, brakeMps2);
    const { values, columns, rows } = this.table;
    this.#tableGrid = {
      values,
      columns,
      rows,
      xMin: -0.5,
      xMax: columns - 0.5,
      yMin: -0.5,
      yMax: rows - 0.5,
    };
  }

  /** These three take any distance along the line, also past a lap or below zero. */
  pointAt(alongM: number): { x: number; y: number } {
    return { x: valueAt(this.line.x, this.#index(alongM)), y: valueAt(this.line.y, this.#index(alongM)) };
  }

  curvatureAt(alongM: number): number {
    return valueAt(this.curvatures, this.#index(alongM));
  }

  speedAt(alongM: number, row: number): number {
    return sampleGrid(this.#tableGrid, this.#index(alongM), row);
  }

  /** The least room round the body's discs. */
  roomM({ x, y, yaw }: Pose): number {
    const { aheadM, radiusM } = this.discs;
    const at = (offsetM: number): number =>
      sampleGrid(this.clearance.grid, x + offsetM * Math.cos(yaw), y + offsetM * Math.sin(yaw));
    return Math.min(at(-aheadM), at(0), at(aheadM)) - radiusM;
  }

  /** Where a car is along the line. With no `previous` place, its heading picks the branch at a crossing. */
  place({ x, y, yaw }: Pose, previous?: Projection): Projection {
    if (previous) return this.#alongLine.project(x, y, previous);
    const { line } = this;
    const misfits = line.x.map((lineX, at) => {
      const apartM = Math.hypot(lineX - x, line.y[at] - y);
      // The line hugs the walls, so its nearest point may lie beyond one.
      if (apartM > 4 * this.halfWidthM || !this.#isInSight(x, y, at)) return apartM + this.lengthM;
      return apartM + this.halfWidthM * Math.abs(Math.sin(yaw - headingAt(line, at)));
    });
    return this.#alongLine.project(x, y, (lowestAt(misfits) * this.lengthM) / line.x.length);
  }

  #findLine(): Line {
    const { radiusM, turnRadiusM } = this.needs;
    const [clearance, halfWidthM] = [this.clearance.grid, this.halfWidthM];
    const lineFrom = (start: Line, room: number): Line =>
      drivingLine(start, { clearance, halfWidthM, turnRadiusM, roomM: radiusM + room * halfWidthM });
    const usual = lineFrom(this.placed.track.centreLine, LINE_ROOM.usual);
    const isTooTight = curvaturesOf(usual).some((curvature) => Math.abs(curvature) * turnRadiusM > 0.95);
    return isTooTight ? lineFrom(usual, LINE_ROOM.tight) : usual;
  }

  #index(alongM: number): number {
    return around(alongM / this.lengthM, 1) * this.curvatures.length;
  }

  #isInSight(x: number, y: number, point: number): boolean {
    const [dx, dy] = [this.line.x[point] - x, this.line.y[point] - y];
    for (let share = 0; share < 1; share += 0.01)
      if (sampleGrid(this.clearance.grid, x + share * dx, y + share * dy) < 0) return false;
    return true;
  }
}
