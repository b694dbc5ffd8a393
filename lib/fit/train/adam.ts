const SQUARE_MEMORY = 0.99;
/** A gradient this many times the usual length is shortened, so that one wild rollout cannot undo the fit. */
const CLIP_FACTOR = 3;

/** RMSProp; with momentum, it is Adam. */
export class Adam {
  readonly #momentum: number;
  readonly #means: Float64Array;
  readonly #squares: Float64Array;
  #usualLength = Number.POSITIVE_INFINITY;
  #updates = 0;

  constructor(count: number, momentum: number) {
    this.#momentum = momentum;
    this.#means = new Float64Array(count);
    this.#squares = new Float64Array(count);
  }

  update(values: Float64Array, slopes: Float64Array, rate: number): void {
    const [means, squares, momentum] = [this.#means, this.#squares, this.#momentum];
    const clip = this.#clipOf(slopes);
    this.#updates++;
    const meanGain = rate / (1 - momentum ** this.#updates);
    const squareGain = 1 / (1 - SQUARE_MEMORY ** this.#updates);
    for (let index = 0; index < values.length; index++) {
      const slope = slopes[index] * clip;
      means[index] = slope + momentum * (means[index] - slope);
      squares[index] = slope * slope + SQUARE_MEMORY * (squares[index] - slope * slope);
      values[index] -= (meanGain * means[index]) / (Math.sqrt(squares[index] * squareGain) + 1e-12);
    }
  }

  #clipOf(slopes: Float64Array): number {
    let sum = 0;
    for (let index = 0; index < slopes.length; index++) sum += slopes[index] * slopes[index];
    if (sum === 0) return 1;
    const allowed = Math.min(Math.sqrt(sum), CLIP_FACTOR * this.#usualLength);
    this.#usualLength = Number.isFinite(this.#usualLength)
      ? 0.9 * this.#usualLength + 0.1 * allowed
      : allowed;
    return allowed / Math.sqrt(sum);
  }
}
