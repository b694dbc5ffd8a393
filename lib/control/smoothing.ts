import { clamp, dot } from "../base/math.js";

/** The Savitzky–Golay weights: those that give the middle value of the best polynomial through the window. */
export function savitzkyGolay(window: number, order: number): number[] {
  const middle = (window - 1) / 2;
  const basis: number[][] = [];
  for (let power = 0; power <= Math.min(order, window - 1); power++) {
    let next = Array.from({ length: window }, (_, index) => (index - middle) ** power);
    for (const earlier of basis) {
      const overlap = dot(next, earlier);
      next = next.map((value, index) => value - overlap * earlier[index]);
    }
    const length = Math.sqrt(dot(next, next));
    basis.push(next.map((value) => value / length));
  }
  return Array.from({ length: window }, (_, index) =>
    basis.reduce((sum, vector) => sum + vector[middle] * vector[index], 0),
  );
}

/** Filters each control of a steps × controls array along time. The first and last values repeat at the ends. */
export function smooth(
  values: ArrayLike<number>,
  controls: number,
  weights: readonly number[],
  into: Float64Array,
): void {
  // Whole numbers that the compiler knows as such make the indices cheap.
  const lastStep = ((values.length / controls) | 0) - 1;
  const middle = weights.length >> 1;
  const { length } = weights;
  for (let step = 0; step <= lastStep; step++) {
    const isInside = step >= middle && step + middle <= lastStep;
    for (let control = 0; control < controls; control++) {
      let sum = 0;
      if (isInside) {
        for (let tap = 0, at = (step - middle) * controls + control; tap < length; tap++, at += controls)
          sum += weights[tap] * values[at];
      } else {
        for (let tap = 0; tap < length; tap++)
          sum += weights[tap] * values[clamp(step + tap - middle, 0, lastStep) * controls + control];
      }
      into[step * controls + control] = sum;
    }
  }
}
