// A track as other cars are expected to drive it, before anything is known of them.
import { curvaturesOf } from "../../track/geometry/driving-line.js";
import { around, blur, type Line, resample, restart } from "../../track/geometry/line.js";
import type { Pose, Projection, Track } from "../../track/track.js";
import { type Lane, type Mark, marksBetween, unknownLane, withMarks } from "./lane.js";

/** Places are this many half-widths apart. */
const SPACING = 0.25;
/** What a usual racing car can do. Only the shape of its speeds counts: each car sets their scale. */
const USUAL_MPS2 = { lateral: 8, brake: 7, drive: 6 };
const FASTEST_MPS = 200;

/** As fast as an evenly spaced loop can be lapped. */
export function speedsAlong(line: Line, spacingM: number, limitsMps2 = USUAL_MPS2): Float64Array {
  const count = line.x.length;
  const speeds = blur(curvaturesOf(line), 1.5).map((curvature) =>
    Math.min(Math.sqrt(limitsMps2.lateral / Math.abs(curvature)), FASTEST_MPS),
  );
  for (const [way, mostMps2] of [
    [1, limitsMps2.drive],
    [-1, limitsMps2.brake],
  ]) {
    for (let step = 0; step < 2 * count; step++) {
      const [from, to] = [around(way * step, count), around(way * (step + 1), count)];
      speeds[to] = Math.min(speeds[to], Math.sqrt(speeds[from] ** 2 + 2 * mostMps2 * spacingM));
    }
  }
  return speeds;
}

/** A car's place on the centre line: on from its last one, unless it has turned up somewhere else. */
export function followedOn(
  track: Track,
  halfWidthM: number,
  { x, y }: Pose,
  lastM: number | undefined,
): Projection {
  const followed = track.project(x, y, lastM);
  return lastM === undefined || Math.abs(followed.offsetM) < 1.5 * halfWidthM
    ? followed
    : track.project(x, y);
}

/** One way round. */
export class Circuit {
  static readonly #known = new WeakMap<Line, readonly Circuit[]>();

  readonly count: number;
  readonly spacingM: number;
  /** The centre line, and the racing line if there is one. */
  readonly lanes: readonly Lane[];

  /** Counter-clockwise and clockwise. The track must have a loop. */
  static bothWays(track: Track, halfWidthM: number, racingLine?: Line): readonly Circuit[] {
    const key = racingLine ?? track.centreLine;
    const both =
      Circuit.#known.get(key) ?? [1, -1].map((way) => new Circuit(track, halfWidthM, way, racingLine));
    Circuit.#known.set(key, both);
    return both;
  }

  private constructor(
    readonly track: Track,
    readonly halfWidthM: number,
    /** 1 counter-clockwise, −1 clockwise. */
    readonly way: number,
    racingLine: Line | undefined,
  ) {
    const inOrder = (line: Line): Line => restart(resample(line, SPACING * halfWidthM), 0, way > 0 ? 1 : -1);
    const centre = inOrder(track.centreLine);
    this.count = centre.x.length;
    this.spacingM = track.lengthM / this.count;
    const others = racingLine ? [this.#laneOf(inOrder(racingLine))] : [];
    this.lanes = [{ ...centre, speedsMps: speedsAlong(centre, this.spacingM) }, ...others];
  }

  /** The place of a counter-clockwise progress. */
  placeOf(progressM: number): number {
    return around((this.way * progressM) / this.spacingM, this.count);
  }

  #laneOf(line: Line): Lane {
    const speeds = speedsAlong(line, SPACING * this.halfWidthM);
    const marks: Mark[] = [];
    let progressM = 0;
    let last: Mark | undefined;
    for (let step = 0; step <= line.x.length; step++) {
      const at = step % line.x.length;
      ({ progressM } = this.track.project(line.x[at], line.y[at], progressM));
      const mark = { place: this.placeOf(progressM), x: line.x[at], y: line.y[at], speedMps: speeds[at] };
      if (last) marks.push(...marksBetween(last, mark, this.count));
      last = mark;
    }
    return withMarks(unknownLane(this.count), marks);
  }
}
