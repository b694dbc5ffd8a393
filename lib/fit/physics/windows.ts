// Which windows of a log to fit to.
import { quantile } from "../../base/math.js";
import { type Dataset, stepsIn, valueAt } from "../data/dataset.js";
import { type TrainingSet, WINDOW_S } from "../train/training-set.js";

/** A window as hard as the hardest few is repeated this many more times. */
const MOST_REPEATS = 6;
const HARDEST_QUANTILE = 0.97;

const SPIN = { slipRad: 0.5, leastMps: 0.6 };

/** Whether the car goes far sideways, or backwards, within `steps` of a row. */
export function spinsIn(data: Dataset, start: number, steps: number): boolean {
  for (let row = start; row <= start + steps; row++) {
    const [vx, vy] = [valueAt(data, row, "vx"), valueAt(data, row, "vy")];
    if (Math.hypot(vx, vy) > SPIN.leastMps && Math.abs(Math.atan2(vy, vx)) > SPIN.slipRad) return true;
  }
  return false;
}

/** The starts of a set's windows, with those of hard turns repeated: a race is driven where a log seldom goes. */
export function favouringTheLimit({ data, windowStarts }: TrainingSet): Uint32Array {
  const steps = stepsIn(WINDOW_S / 2, data.dtS);
  const efforts = Float64Array.from(windowStarts, (start) => {
    if (spinsIn(data, start, 2 * steps)) return 0;
    let sum = 0;
    for (let row = start; row < start + steps; row++)
      sum += Math.abs(valueAt(data, row, "vx") * valueAt(data, row, "yawRate"));
    return sum;
  });
  const hardest = quantile(efforts, HARDEST_QUANTILE) || 1;
  const repeats = efforts.map((effort) => 1 + Math.round(MOST_REPEATS * Math.min(1, effort / hardest) ** 3));
  return Uint32Array.from(
    Array.from(windowStarts).flatMap((start, at) => Array<number>(repeats[at]).fill(start)),
  );
}
