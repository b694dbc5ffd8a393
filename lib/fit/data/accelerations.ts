import { quantile } from "../../base/math.js";
import { worldVelocity } from "../../vehicle/state.js";
import { type Dataset, rowsOf, stateAt, stepsIn, thinned } from "./dataset.js";

/** Long enough that noise and bumps do not pass for grip. */
const SPAN_S = 0.3;
const MOST_ROWS = 50_000;
/** A level counts as driven once the car has spent this long at or above it, and this share of the logs. */
const DRIVEN = { seconds: 2, share: 0.005 };

/** How hard the car was driven in the moments after some rows. */
export interface Efforts {
  readonly rows: Uint32Array;
  readonly speedMps: Float64Array;
  /** Along its path, and the size of that across it. */
  readonly forwardMps2: Float64Array;
  readonly lateralMps2: Float64Array;
  /** The highest level of any of these that was held for long enough to learn from. */
  driven(values: Float64Array): number;
}

function effortAt(
  data: Dataset,
  row: number,
  steps: number,
): Record<"speedMps" | "forwardMps2" | "leftMps2", number> {
  const [from, to] = [row, row + steps].map((at) => worldVelocity(stateAt(data, at)));
  const [fromMps, toMps] = [Math.hypot(...from), Math.hypot(...to)];
  const turnRad = Math.atan2(from[0] * to[1] - from[1] * to[0], from[0] * to[0] + from[1] * to[1]);
  return {
    speedMps: (fromMps + toMps) / 2,
    forwardMps2: (toMps - fromMps) / (steps * data.dtS),
    leftMps2: (turnRad * Math.sqrt(fromMps * toMps)) / (steps * data.dtS),
  };
}

/** The greatest lateral acceleration in the steps after a row, with left positive. */
export function hardestTurnMps2(data: Dataset, start: number, steps: number): number {
  const span = Math.min(steps, stepsIn(SPAN_S, data.dtS));
  let hardest = 0;
  for (let row = start; row + span <= start + steps; row += Math.ceil(span / 3)) {
    const { leftMps2 } = effortAt(data, row, span);
    if (Math.abs(leftMps2) > Math.abs(hardest)) hardest = leftMps2;
  }
  return hardest;
}

export function effortsIn(data: Dataset): Efforts {
  const steps = stepsIn(SPAN_S, data.dtS);
  const all = rowsOf(data.stretches, steps);
  const rows = thinned(all, MOST_ROWS);
  const [speedMps, forwardMps2, lateralMps2] = [0, 1, 2].map(() => new Float64Array(rows.length));
  for (const [index, row] of rows.entries()) {
    const effort = effortAt(data, row, steps);
    speedMps[index] = effort.speedMps;
    forwardMps2[index] = effort.forwardMps2;
    lateralMps2[index] = Math.abs(effort.leftMps2);
  }
  const share = Math.min(0.5, Math.max(DRIVEN.share, DRIVEN.seconds / (all.length * data.dtS)));
  return { rows, speedMps, forwardMps2, lateralMps2, driven: (values) => quantile(values, 1 - share) };
}
