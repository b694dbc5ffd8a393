import { mean } from "../../base/math.js";
import type { ControlMeaning } from "../../vehicle/meaning.js";
import {
  type CarState,
  CONTROL_NAMES,
  type DriveCommand,
  STATE_NAMES,
  stateFrom,
} from "../../vehicle/state.js";

/** A row's values: the state at a step's start, and the mean command over that step. */
const FIELDS = [...STATE_NAMES, ...CONTROL_NAMES];
export type Field = (typeof FIELDS)[number];
/** Where each value lies in a row. */
export const FIELD = Object.fromEntries(FIELDS.map((name, at) => [name, at])) as Record<Field, number>;
export const ROW_LENGTH = FIELDS.length;

/** Before each stretch come rows for this long that hold its first state and the earlier commands, for the delay and lag. */
export const HISTORY_S = 1;

/** Rows `first` to `end - 1`: unbroken driving, evenly sampled, with yaw unwrapped. */
export interface Stretch {
  readonly first: number;
  readonly end: number;
  /** The first row's time on the log's own clock. */
  readonly startS: number;
}

export interface Dataset {
  /** The files, as messages name them. */
  readonly name: string;
  readonly dtS: number;
  readonly rows: Float64Array;
  readonly stretches: readonly Stretch[];
  /** Whether the velocities were measured, and so cleanly that their change over one step can be trusted. */
  readonly sharp?: boolean;
  readonly controls?: ControlMeaning;
}

export function stepsIn(seconds: number, dtS: number): number {
  return Math.max(1, Math.round(seconds / dtS));
}

export function valueAt({ rows }: Dataset, row: number, field: Field): number {
  return rows[row * ROW_LENGTH + FIELD[field]];
}

export function stateAt({ rows }: Dataset, row: number): CarState {
  return stateFrom(rows.subarray(row * ROW_LENGTH, (row + 1) * ROW_LENGTH));
}

/** The command that acts during a row's step when commands take `delayS` to arrive. */
export function commandAt(data: Dataset, row: number, delayS: number): DriveCommand {
  const steps = Math.floor(delayS / data.dtS + 1e-9);
  const share = delayS / data.dtS - steps;
  const delayed = (field: Field): number => {
    const newer = valueAt(data, row - steps, field);
    return share < 1e-9 ? newer : newer + share * (valueAt(data, row - steps - 1, field) - newer);
  };
  return { steering: delayed("steering"), throttle: delayed("throttle") };
}

/** The rows of these stretches that have `steps` more rows after them. */
export function rowsOf(stretches: readonly Stretch[], steps = 0): Uint32Array {
  const counts = stretches.map(({ first, end }) => Math.max(0, end - first - steps));
  const rows = new Uint32Array(counts.reduce((sum, count) => sum + count, 0));
  let at = 0;
  for (const { first, end } of stretches) for (let row = first; row < end - steps; row++) rows[at++] = row;
  return rows;
}

export function valuesOf(data: Dataset, field: Field, rows = rowsOf(data.stretches)): Float64Array {
  const values = new Float64Array(rows.length);
  for (let index = 0; index < rows.length; index++) values[index] = valueAt(data, rows[index], field);
  return values;
}

export function rootMeanSquare(values: Float64Array): number {
  return Math.sqrt(mean(values.map((value) => value * value)));
}

/** At most `count` of the rows, evenly spread. */
export function thinned(rows: Uint32Array, count: number): Uint32Array {
  if (rows.length <= count) return rows;
  return Uint32Array.from({ length: count }, (_, index) => rows[Math.floor((index * rows.length) / count)]);
}

export const RATE_NAMES = ["roll", "vx", "vy", "yawRate"] as const;

/** The logged rates of change over a row's step, in the order of `RATE_NAMES`. */
export function ratesAt(data: Dataset, row: number): number[] {
  return RATE_NAMES.map((name) => (valueAt(data, row + 1, name) - valueAt(data, row, name)) / data.dtS);
}
