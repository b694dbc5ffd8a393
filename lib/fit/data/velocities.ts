import { indexAt, median } from "../../base/math.js";
import type { Warn } from "../../logs/container.js";
import type { Recording } from "../../logs/driving/recording.js";
import { intervalsOf, type Series } from "../../logs/driving/series.js";
import { FIELD, ROW_LENGTH } from "./dataset.js";
import { interpolate } from "./poses.js";

/** A log's own velocities are used when they are off those of its poses by less than this share. */
const TOLERANCE = 0.35;
const MAX_AGE_S = 0.25;

/** Rows that are evenly spaced in time. */
export interface Piece {
  readonly startS: number;
  readonly rows: Float64Array;
  /** See `Dataset.sharp`. */
  readonly sharp?: boolean;
}

type Candidate = (time: number, yaw: number) => number[];

function measured(series: Series, time: number): number {
  const at = Math.max(0, indexAt(series.t, time));
  return Math.abs(time - series.t[at]) > MAX_AGE_S
    ? Number.NaN
    : interpolate(series.t, series.columns[0], time);
}

function visit(
  pieces: readonly Piece[],
  dtS: number,
  candidate: Candidate,
  action: (rows: Float64Array, at: number, values: number[]) => void,
): void {
  for (const { startS, rows } of pieces) {
    for (let at = 0; at < rows.length; at += ROW_LENGTH) {
      const values = candidate(startS + (at / ROW_LENGTH) * dtS, rows[at + FIELD.yaw]);
      if (values.every(Number.isFinite)) action(rows, at, values);
    }
  }
}

/** Writes the first of the candidates that agrees with the rows over `fields`, and gives its index, or −1. */
function adopt(pieces: readonly Piece[], dtS: number, fields: number[], candidates: Candidate[]): number {
  const index = candidates.findIndex((candidate) => {
    let [error, size] = [0, 0];
    visit(pieces, dtS, candidate, (rows, at, values) => {
      for (const [which, field] of fields.entries()) {
        error += (values[which] - rows[at + field]) ** 2;
        // The floor keeps a car that is standing or going straight from failing on noise.
        size += rows[at + field] ** 2 + 0.1;
      }
    });
    return error <= TOLERANCE ** 2 * size;
  });
  if (index >= 0) {
    visit(pieces, dtS, candidates[index], (rows, at, values) => {
      for (const [which, field] of fields.entries()) rows[at + field] = values[which];
    });
  }
  return index;
}

/**
 * Whether a signal is fast and clean: successive changes correlate positively in real motion, and negatively
 * in noise.
 */
function isSharp({ t, columns: [values] }: Series, dtS: number): boolean {
  let [products, squares] = [0, 0];
  for (let at = 2; at < values.length; at++) {
    products += (values[at] - values[at - 1]) * (values[at - 1] - values[at - 2]);
    squares += (values[at] - values[at - 1]) ** 2;
  }
  return median(intervalsOf(t)) < 1.3 * dtS && products >= 0.5 * squares;
}

/** Replaces velocities worked out from poses by the log's own, where the two agree. Tells whether all are now sharp. */
export function adoptMeasured(
  { file, series }: Recording,
  pieces: readonly Piece[],
  dtS: number,
  warn: Warn,
): boolean {
  const { vx, vy, yawRate } = series;
  const disagrees = (what: string): void =>
    warn(`${file}: ${what} disagrees with the poses, so it is worked out from them.`);
  let [frame, sign] = [-1, -1];
  // Wheel odometry reports no sideways speed at all.
  if (vx && vy?.columns[0].some((value) => value !== 0)) {
    const world: Candidate = (time, yaw) => {
      const [east, north] = [measured(vx, time), measured(vy, time)];
      return [east * Math.cos(yaw) + north * Math.sin(yaw), north * Math.cos(yaw) - east * Math.sin(yaw)];
    };
    const body: Candidate = (time) => [measured(vx, time), measured(vy, time)];
    frame = adopt(pieces, dtS, [FIELD.vx, FIELD.vy], [body, world]);
    if (frame === 1) warn(`${file}: vx and vy are in the map's frame, so they are turned into the car's.`);
    if (frame < 0) disagrees("the velocity");
  }
  if (yawRate) {
    const signed = [1, -1].map(
      (factor): Candidate =>
        (time) => [factor * measured(yawRate, time)],
    );
    sign = adopt(pieces, dtS, [FIELD.yawRate], signed);
    if (sign === 1) warn(`${file}: the yaw rate has the wrong sign for the motion, so it is reversed.`);
    if (sign < 0) disagrees("the yaw rate");
  }
  return frame >= 0 && sign >= 0 && [vx, vy, yawRate].every((each) => each && isSharp(each, dtS));
}
