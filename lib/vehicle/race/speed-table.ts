// How fast a line can be taken, for a range of grips and either way round, as the `course` cost reads it.
import type { NativeMap } from "../../addon.js";
import { clamp } from "../../base/math.js";

/** It has the speeds for so many lateral accelerations, in equal steps of their square root. */
const LEVELS = 12;
const HIGHEST_MPS2 = 36;
/** Stands for no limit, on a straight. */
const FASTEST_MPS = 200;

/** The row with the speed limits. Between two rows they are interpolated. */
export function speedRow(direction: number, lateralMps2: number): number {
  const level = clamp(LEVELS * Math.sqrt(lateralMps2 / HIGHEST_MPS2), 1, LEVELS);
  return direction > 0 ? level : LEVELS + level;
}

/** Row 0 has the curvatures, and a column is a point of the loop. The last repeats the first, to close the lap. */
export function speedTable(curvatures: Float64Array, lengthM: number, brakeMps2: number): NativeMap {
  const count = curvatures.length;
  const spacingM = lengthM / count;
  const [columns, rows] = [count + 1, 2 * LEVELS + 1];
  const values = new Float32Array(columns * rows);
  const setRow = (row: number, numbers: Float64Array): void => {
    values.set(numbers, row * columns);
    values[row * columns + count] = numbers[0];
  };
  setRow(0, curvatures);
  for (const direction of [1, -1]) {
    for (let level = 1; level <= LEVELS; level++) {
      const lateralMps2 = HIGHEST_MPS2 * (level / LEVELS) ** 2;
      const speeds = curvatures.map((bend) => Math.min(Math.sqrt(lateralMps2 / Math.abs(bend)), FASTEST_MPS));
      // Each is lowered to what can be braked for the next. Twice round, so that the lap's end knows of its start.
      for (let step = 2 * count; step > 0; step--) {
        const next = (2 * count + direction * step) % count;
        const at = (next + count - direction) % count;
        const used = (speeds[next] ** 2 * Math.abs(curvatures[next])) / lateralMps2;
        const slowingMps2 = Math.min(brakeMps2, lateralMps2 * Math.sqrt(Math.max(1 - used ** 2, 0.05)));
        speeds[at] = Math.min(speeds[at], Math.sqrt(speeds[next] ** 2 + 2 * slowingMps2 * spacingM));
      }
      setRow(Math.round(speedRow(direction, lateralMps2)), speeds);
    }
  }
  return { values, columns, rows, scaleX: 1 / spacingM, offsetX: 0, scaleY: 1, offsetY: 0 };
}
