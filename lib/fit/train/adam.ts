import { dot } from "../../base/math.js";

const SQUARE_MEMORY = 0.99;
/** A gradient this many times the usual length is shortened, so that one wild rollout cannot undo the fit. */
const CLIP_FACTOR = 3;

/** RMSProp; with momentum, it is Adam. Gives the function that updates `values` in place. */
export function adam(values: Float64Array, momentum: number): (slopes: Float64Array, rate: number) => void {
  const means = new Float64Array(values.length);
  const squares = new Float64Array(values.length);
  let usualLength = Number.POSITIVE_INFINITY;
  let updates = 0;
  const clipOf = (slopes: Float64Array): number => {
    const length = Math.sqrt(dot(slopes, slopes));
    if (length === 0) return 1;
    const allowed = Math.min(length, CLIP_FACTOR * usualLength);
    usualLength = Number.isFinite(usualLength) ? 0.9 * usualLength + 0.1 * allowed : allowed;
    return allowed / length;
  };
  return (slopes, rate) => {
    const clip = clipOf(slopes);
    updates++;
    const meanGain = rate / (1 - momentum ** updates);
    const squareGain = 1 / (1 - SQUARE_MEMORY ** updates);
    for (let index = 0; index < values.length; index++) {
      const slope = slopes[index] * clip;
      means[index] = slope + momentum * (means[index] - slope);
      squares[index] = slope * slope + SQUARE_MEMORY * (squares[index] - slope * slope);
      values[index] -= (meanGain * means[index]) / (Math.sqrt(squares[index] * squareGain) + 1e-12);
    }
  };
}
