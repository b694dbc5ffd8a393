// A run's records, placed on its track and sorted into laps.
import { InputError } from "../../base/errors.js";
import { indexAt } from "../../base/math.js";
import { Journal } from "../../pilot/journal.js";
import type { Failure } from "../../pilot/lap-judge.js";
import { LapTimer } from "../../pilot/lap-timer.js";
import { followLaps, type NumberedLap } from "../../pilot/numbered-laps.js";
import { outlineOf } from "../../sim/outline.js";
import type { Course } from "../../sim/places.js";
import { around } from "../../track/geometry/line.js";
import { wallDots } from "../../track/geometry/wall-dots.js";
import type { Track } from "../../track/track.js";
import type { Scenery } from "../map.js";
import { COST_PREFIX } from "./moments.js";
import type { RunRecords } from "./records.js";

const MOST_WALL_DOTS = 6000;
/** The slip that led to a failure is looked for this long before it. */
export const LEAD_UP_S = 2;

export interface FailedLap {
  readonly lap: number;
  readonly t: number;
  readonly cause: Failure;
  readonly reason?: string;
  readonly x: number;
  readonly y: number;
  /** Past the start line. */
  readonly distanceM: number | undefined;
  readonly speedMps: number | undefined;
  /** The greatest just before it. */
  readonly slipDeg: number | undefined;
  /** The term that cost most in the last plan. */
  readonly costliest: string | undefined;
}

function hasLoop(track: Track): boolean {
  try {
    return track.lengthM > 0;
  } catch (error) {
    // A cost map with no loop can be driven on, but has no distance along it.
    if (error instanceof InputError) return false;
    throw error;
  }
}

function finite(value: number | undefined): number | undefined {
  return Number.isFinite(value) ? value : undefined;
}

export class Run {
  readonly course: Course | undefined;
  readonly scenery: Scenery;
  readonly laps: readonly NumberedLap[];
  /** The log has no laps, so they were timed from its states. */
  readonly timedAfterwards: boolean;
  readonly failures: readonly FailedLap[];
  /** The names of the cost terms. */
  readonly terms: readonly string[];
  readonly #placed = new Map<string, number[]>();

  constructor(readonly records: RunRecords) {
    const { moments, stay, walls, raceLine, obstacles } = records;
    moments.flush();
    this.terms = moments.table.names.flatMap((name) =>
      name.startsWith(COST_PREFIX) ? [name.slice(COST_PREFIX.length)] : [],
    );
    for (const axis of ["x", "y"]) {
      const onTrack = (value: number, row: number): number =>
        this.records.wasOnTrack(this.column("t")[row]) ? value : Number.NaN;
      this.#placed.set(axis, this.column(axis).map(onTrack));
    }
    this.course = stay && hasLoop(stay.track) ? this.#place(stay.track) : undefined;
    const own = records.laps.length === 0 && !records.simulation ? this.#timeLaps() : [];
    [this.laps, this.timedAfterwards] = own.length > 0 ? [own, true] : [records.laps, false];
    this.#placed.set("lap", this.column("t").map(this.#lapFinder()));
    this.failures = this.laps.flatMap((lap) => this.#failureOf(lap));
    this.scenery = {
      outline: this.course && outlineOf(this.course.track),
      walls: walls && !this.course ? wallDots(walls, MOST_WALL_DOTS) : undefined,
      raceLine,
      obstacles: obstacles.first,
      met: obstacles.met,
    };
  }

  /** A column of the moments, or `distance` past the start line, `offset` to the left of the centre line, or `lap`. */
  column(name: string): number[] {
    return this.#placed.get(name) ?? this.records.moments.table.column(name);
  }

  has(name: string): boolean {
    return this.column(name).some(Number.isFinite);
  }

  /** The last row at or before a time. */
  rowAt(t: number): number {
    return Math.max(indexAt(this.column("t"), t), 0);
  }

  /** How far past the start line a place is, where the car was at about this time. */
  distanceOf({ x, y }: Record<"x" | "y", number>, t: number): number | undefined {
    if (!this.course || !this.records.wasOnTrack(t)) return undefined;
    const { track, direction } = this.course;
    const sign = direction === "ccw" ? 1 : -1;
    const nearM = around(sign * this.column("distance")[this.rowAt(t)], track.lengthM);
    return finite(around(sign * track.project(x, y, nearM).progressM, track.lengthM));
  }

  /** Projects each row. Unless a simulation's settings say, the direction is the one that the car went furthest in. */
  #place(track: Track): Course {
    const [x, y, run] = ["x", "y", "run"].map((name) => this.column(name));
    const { lengthM } = track;
    const [progress, offsets] = [x.map(() => Number.NaN), x.map(() => Number.NaN)];
    let gainedM = 0;
    for (let row = 0; row < x.length; row++) {
      if (Number.isNaN(x[row])) continue;
      const beforeM = run[row] === run[row - 1] ? progress[row - 1] : Number.NaN;
      ({ progressM: progress[row], offsetM: offsets[row] } = track.project(x[row], y[row], beforeM));
      gainedM += around(progress[row] - beforeM + lengthM / 2, lengthM) - lengthM / 2 || 0;
    }
    const direction = this.records.simulation?.direction ?? (gainedM < 0 ? "cw" : "ccw");
    const sign = direction === "ccw" ? 1 : -1;
    this.#placed.set(
      "distance",
      progress.map((m) => around(sign * m, lengthM)),
    );
    this.#placed.set(
      "offset",
      offsets.map((m) => sign * m),
    );
    return { track, direction };
  }

  /** For a run by hand, or one that an earlier release served. Nothing says that a lap was meant, so none fails. */
  #timeLaps(): NumberedLap[] {
    if (!this.course) return [];
    const journal = new Journal();
    const [timer, laps] = [new LapTimer(journal), [] as NumberedLap[]];
    followLaps(journal, (lap) => lap.ok && laps.push({ ...lap, number: laps.length + 1 }));
    const [t, x, y, yaw, speed, run] = ["t", "x", "y", "yaw", "speed", "run"].map((name) =>
      this.column(name),
    );
    for (let row = 0; row < t.length; row++) {
      if (run[row] !== run[row - 1]) timer.end(t[row]);
      if (Number.isNaN(x[row])) continue;
      const state = { x: x[row], y: y[row], yaw: yaw[row], roll: 0, vx: speed[row], vy: 0, yawRate: 0 };
      timer.update(this.course, state, t[row]);
    }
    return laps;
  }

  #lapFinder(): (t: number) => number {
    const starts = this.laps.map(({ startS }) => startS);
    return (t) => {
      const lap = this.laps[indexAt(starts, t + 1e-9)];
      return lap && t <= lap.startS + lap.timeS ? lap.number : Number.NaN;
    };
  }

  #failureOf({ number, startS, timeS, failure }: NumberedLap): FailedLap[] {
    if (!failure) return [];
    const t = startS + timeS;
    const [first, last] = [this.rowAt(Math.max(t - LEAD_UP_S, startS + 1e-9)), this.rowAt(t)];
    const slips = this.column("slip")
      .slice(first, last + 1)
      .filter(Number.isFinite);
    const costOf = (term: string): number => this.column(COST_PREFIX + term)[last];
    const costs = this.terms.filter((term) => costOf(term) > 0).sort((a, b) => costOf(b) - costOf(a));
    return [
      {
        lap: number,
        t,
        ...failure,
        distanceM: this.distanceOf(failure, t),
        speedMps: finite(this.column("speed")[last]),
        slipDeg: slips.sort((a, b) => Math.abs(b) - Math.abs(a)).at(0),
        costliest: costs.at(0),
      },
    ];
  }
}
