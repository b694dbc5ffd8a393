// Finds the driving that a fitted car cannot explain at all: the real one was stuck, carried, or driven by
// commands other than the logged ones. A correction would otherwise learn it.
import { median, quantile } from "../../base/math.js";
import { type Dataset, rowsOf, type Stretch, stepsIn, valueAt } from "../data/dataset.js";
import { movingTest } from "../data/split.js";
import { WINDOW_S } from "../train/training-set.js";
import { Comparison } from "./comparison.js";
import type { Car } from "./unknowns.js";
import { spinsIn } from "./windows.js";

const SAMPLE_EVERY_S = 0.2;
/** Misses are judged over this long on either side, so that one bad moment is kept. */
const NEIGHBOURHOOD_S = 2;
/** A miss is gross beyond this many times the usual one, and this share of the usual way. */
const GROSS = { times: 3, wayShare: 0.2 };
const USUAL_QUANTILE = 0.4;
/** If more than this share is grossly missed, the fault is the model's. */
const MOST_SHARE = 0.4;
const BATCH = 30_000;

/** The stretches, less their unexplained parts. */
export function explainedStretches(car: Car, data: Dataset, threads: number): readonly Stretch[] {
  const { dtS, stretches } = data;
  const [steps, stride] = [WINDOW_S, SAMPLE_EVERY_S].map((seconds) => stepsIn(seconds, dtS));
  const starts = rowsOf(stretches, steps).filter((row) => row % stride === 0);
  const isMoving = movingTest(data);
  const wayM =
    WINDOW_S * median(Array.from(starts.filter(isMoving), (row) => Math.abs(valueAt(data, row, "vx"))));
  const missesM = new Float64Array(starts.length);
  for (let first = 0; first < starts.length; first += BATCH) {
    const batch = starts.subarray(first, first + BATCH);
    const [errors] = new Comparison({ data, starts: batch, checksS: [WINDOW_S], threads }).errorsOf([car]);
    for (const at of batch.keys()) {
      const [along, across, yaw] = [0, 1, 2].map((index) => errors[index * batch.length + at]);
      // No model follows a spin for long, and yet it shows the tyres' limit. So it is never left out.
      missesM[first + at] = spinsIn(data, batch[at], steps) ? 0 : Math.hypot(along, across, yaw * wayM);
    }
  }
  const usualM = quantile(
    missesM.filter((miss, at) => miss > 0 && isMoving(starts[at])),
    USUAL_QUANTILE,
  );
  const grossM = Math.max(GROSS.times * usualM, GROSS.wayShare * wayM);
  const reach = stepsIn(NEIGHBOURHOOD_S, SAMPLE_EVERY_S);
  const isLeftOut = new Uint8Array(stretches[stretches.length - 1].end);
  for (const [at, row] of starts.entries()) {
    const around = missesM.subarray(Math.max(0, at - reach), at + reach + 1);
    if (missesM[at] > usualM && median(around) > grossM) isLeftOut.fill(1, row, row + stride);
  }
  const moving = starts.filter(isMoving);
  if (moving.filter((row) => isLeftOut[row]).length > MOST_SHARE * moving.length) return stretches;
  return stretches.flatMap(({ first, end, startS }) => {
    const kept: Stretch[] = [];
    for (let from = first, row = first; row <= end; row++) {
      if (row < end && !isLeftOut[row]) continue;
      if (row > from) kept.push({ first: from, end: row, startS: startS + (from - first) * dtS });
      from = row + 1;
    }
    return kept;
  });
}
