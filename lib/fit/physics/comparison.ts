// How far single-track cars stray from windows of a log, and how much each error counts.
import { instructionSet, loadAddon } from "../../addon.js";
import { mean, quantile } from "../../base/math.js";
import type { VehicleModel } from "../../vehicle/model.js";
import { modelBlock } from "../../vehicle/model-block.js";
import { type Dataset, stepsIn } from "../data/dataset.js";
import { SETTLING_S } from "../train/training-set.js";
import type { LeastSquares } from "./least-squares.js";

/**
 * Errors come along and across the path, then in yaw, vx, vy and yawRate. One this small after a second is as good
 * as none.
 */
const LEAST_ERRORS = [0.015, 0.015, 0.008, 0.03, 0.03, 0.05];
/** Velocities may be smoothed or late, so the poses count for more. */
const SHARES = [1, 1, 1, 0.3, 0.3, 0.3];
const USUAL_QUANTILE = 0.75;
/** A window whose squared errors are this many times the usual counts half: it has a spin, a bump or a glitch. */
const OUTLYING = 6;
/** Errors are alike from window to window, and from check to check. Each window counts as this many. */
const WINDOW_WEIGHT = 0.3;
/** Stands for a rollout that diverged. */
const WORST_SQUARES = 1e12;

export interface Windows {
  readonly data: Dataset;
  readonly starts: Uint32Array;
  /** When errors are taken, from the start. */
  readonly checksS: readonly number[];
  readonly threads: number;
}

export class Comparison {
  readonly #windows: Windows;
  readonly #checks: Uint32Array;

  constructor(windows: Windows) {
    this.#windows = windows;
    this.#checks = Uint32Array.from(windows.checksS, (seconds) => stepsIn(seconds, windows.data.dtS));
  }

  /** For each car: by check, then error, then window. */
  errorsOf(cars: readonly VehicleModel[]): Float32Array[] {
    const { data, starts, threads } = this.#windows;
    const length = this.#checks.length * SHARES.length * starts.length;
    const errors = new Float32Array(cars.length * length);
    loadAddon().compareCars({
      ...{ rows: data.rows, starts, checks: this.#checks, dt: data.dtS, errors, threads },
      history: Math.floor(SETTLING_S / data.dtS),
      vehicles: Float32Array.from(cars.flatMap((car) => [...modelBlock(car).params])),
      delaySteps: Float32Array.from(cars, ({ delayS = 0 }) => delayS / data.dtS),
      instructionSet: instructionSet(),
    });
    return cars.map((_, index) => errors.subarray(index * length, (index + 1) * length));
  }

  /** A Cauchy loss on each window at each check. */
  weigh(errors: Float32Array): ReturnType<LeastSquares["weigh"]> {
    const count = this.#windows.starts.length;
    const scales = this.#usualErrors(errors).map((usual, row) => Math.sqrt(this.#shareOf(row)) / usual);
    const weight = WINDOW_WEIGHT / this.#checks.length;
    const placeOf = (row: number): number => Math.floor(row / SHARES.length) * count;
    const squaresOf = (given: Float32Array): Float64Array => {
      const squares = new Float64Array(this.#checks.length * count);
      for (const [row, scale] of scales.entries()) {
        for (let window = 0, first = placeOf(row); window < count; window++)
          squares[first + window] += (given[row * count + window] * scale) ** 2;
      }
      return squares.map((sum) => (Number.isFinite(sum) ? sum : WORST_SQUARES));
    };
    const roots = squaresOf(errors).map((sum) => Math.sqrt(weight / (1 + sum / OUTLYING)));
    const factors = new Float32Array(errors.length);
    for (const [row, scale] of scales.entries()) {
      for (let window = 0, first = placeOf(row); window < count; window++)
        factors[row * count + window] = scale * roots[first + window];
    }
    const lossOf = (given: Float32Array): number =>
      weight * OUTLYING * squaresOf(given).reduce((total, sum) => total + Math.log1p(sum / OUTLYING), 0);
    return { factors, lossOf };
  }

  /** The weighted mean logarithm of the usual errors, by which any two cars can be ranked. */
  misfit(errors: Float32Array): number {
    const logarithms = this.#usualErrors(errors).map((error, row) => this.#shareOf(row) * Math.log(error));
    return mean(logarithms) * SHARES.length;
  }

  #shareOf(row: number): number {
    return SHARES[row % SHARES.length] / (mean(SHARES) * SHARES.length);
  }

  #usualErrors(errors: Float32Array): number[] {
    const { starts, checksS } = this.#windows;
    return checksS.flatMap((seconds, check) =>
      LEAST_ERRORS.map((least, index) => {
        const first = (check * SHARES.length + index) * starts.length;
        const sizes = errors.subarray(first, first + starts.length).map(Math.abs);
        return Math.hypot(quantile(sizes, USUAL_QUANTILE) || 0, least * seconds);
      }),
    );
  }
}
