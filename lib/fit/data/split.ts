import { InputError } from "../../base/errors.js";
import { clamp, quantile } from "../../base/math.js";
import { type Dataset, rowsOf, type Stretch, stepsIn, valueAt, valuesOf } from "./dataset.js";

const MOVING_MPS = 0.5;
/** Below this, speed may be nothing but noise on the poses. */
const LEAST_MOVING_MPS = 0.15;
export const MIN_DRIVING_S = 8;
/** One block of driving in this many is held out. */
const HOLD_OUT_PERIOD = 7;

/** Tells the rows in which the car is under way: above 0.5 m/s, or half the top speed of a slower car. */
export function movingTest(data: Dataset): (row: number) => boolean {
  const topMps = quantile(valuesOf(data, "vx").map(Math.abs), 0.99) || 0;
  const thresholdMps = clamp(topMps / 2, LEAST_MOVING_MPS, MOVING_MPS);
  return (row) => Math.abs(valueAt(data, row, "vx")) > thresholdMps;
}

export function secondsIn(data: Dataset, rows: ArrayLike<number>): number {
  return Number((rows.length * data.dtS).toFixed(1));
}

/** The moving rows that have `aheadS` of unbroken log after them. Refuses fewer than `leastS` of them, with the cause. */
export function requireDriving(data: Dataset, aheadS: number, leastS: number): Uint32Array {
  const isMoving = movingTest(data);
  const all = rowsOf(data.stretches);
  const starts = rowsOf(data.stretches, Math.ceil(aheadS / data.dtS - 1e-6)).filter(isMoving);
  if (starts.length > 0 && starts.length * data.dtS >= leastS) return starts;
  const moving = all.filter(isMoving);
  const neededS = aheadS + leastS;
  if (all.length * data.dtS > 2 && moving.length === 0) {
    throw new InputError(
      `${data.name}: the car never moves in ${secondsIn(data, all)} s. Record some driving, and check that x and y are in metres.`,
    );
  }
  if (moving.length * data.dtS > 2 * neededS) {
    throw new InputError(
      `${data.name}: gaps or jumps break the driving into pieces too short for predictions of ${aheadS} s. Record poses and commands without pauses.`,
    );
  }
  throw new InputError(
    `${data.name} is too short: it has ${secondsIn(data, moving)} s of driving with both poses and commands, and ` +
      `at least ${neededS} s are needed. Record a longer log.`,
  );
}

export interface Split {
  readonly training: readonly Stretch[];
  readonly heldOut: readonly Stretch[];
}

/** Holds out whole blocks of driving, spread through the logs. Neighbouring samples are too alike to test on. */
export function splitForFit(data: Dataset, windowS: number): Split {
  const drivingS = requireDriving(data, windowS, MIN_DRIVING_S - windowS).length * data.dtS;
  const blockRows = stepsIn(clamp(drivingS / HOLD_OUT_PERIOD, 1.5 * windowS, 4 * windowS), data.dtS);
  const isMoving = movingTest(data);
  const split = { training: [] as Stretch[], heldOut: [] as Stretch[] };
  let movingRows = 0;
  const isHeldOut = (): boolean => Math.floor(movingRows / blockRows) % HOLD_OUT_PERIOD === 3;
  for (const stretch of data.stretches) {
    let { first } = stretch;
    for (let row = first; row < stretch.end; row++) {
      const held = isHeldOut();
      if (isMoving(row)) movingRows++;
      if (held === isHeldOut() && row < stretch.end - 1) continue;
      const startS = stretch.startS + (first - stretch.first) * data.dtS;
      (held ? split.heldOut : split.training).push({ first, end: row + 1, startS });
      first = row + 1;
    }
  }
  return split;
}
