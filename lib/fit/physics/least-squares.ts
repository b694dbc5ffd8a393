import { CholeskyDecomposition, Matrix } from "ml-matrix";
import { clamp, dot } from "../../base/math.js";

/** Values are in standard deviations from a first guess, so each adds its square to the loss. */
export interface LeastSquares {
  readonly bounds: readonly (readonly [low: number, high: number])[];
  /** The errors at each of these points. */
  errorsAt(points: readonly Float64Array[]): Float32Array[];
  /** Judges errors on the scale of these ones. Near them, the loss is the sum of (factor · error)². */
  weigh(errors: Float32Array): { factors: Float32Array; lossOf(errors: Float32Array): number };
}

const NUDGE = 0.004;
/** Tried together in each round, as multiples of the damping that last did best. */
const DAMPING_FACTORS = [0.03, 0.2, 1, 6, 40, 400];
/** A round that lowers the loss by less than this share has stalled. */
const LEAST_GAIN = 5e-4;
const MOST_STALLS = 2;

/** JᵀJ and Jᵀe, with the pull of the first guess, over the values that their bounds leave free to move. */
function normalEquations(
  problem: LeastSquares,
  values: Float64Array,
  errors: Float32Array,
  factors: Float32Array,
): { free: number[]; curvature: Matrix; slopes: number[] } {
  const { bounds } = problem;
  const nudges = bounds.map(([, high], index) => (values[index] + NUDGE > high ? -NUDGE : NUDGE));
  const columns = problem.errorsAt(nudges.map((nudge, index) => values.with(index, values[index] + nudge)));
  for (const [index, column] of columns.entries()) {
    for (let at = 0; at < column.length; at++)
      column[at] = ((column[at] - errors[at]) * factors[at]) / nudges[index] || 0;
  }
  const weighted = errors.map((error, at) => error * factors[at] || 0);
  const slopes = products(weighted, columns).map((sum, index) => sum + values[index]);
  const free = [...slopes.keys()].filter((index) =>
    slopes[index] > 0 ? values[index] > bounds[index][0] : values[index] < bounds[index][1],
  );
  const curvature = Matrix.eye(free.length);
  const moving = free.map((index) => columns[index]);
  for (const [row, own] of moving.entries()) {
    for (const [column, product] of products(own, moving.slice(0, row + 1)).entries()) {
      const sum = curvature.get(row, column) + product;
      curvature.set(row, column, sum).set(column, row, sum);
    }
  }
  return { free, curvature, slopes: free.map((index) => slopes[index]) };
}

/** The dot product of `shared` with each of `others`. Most of a fit's arithmetic is here, so four share each pass. */
function products(shared: Float32Array, others: readonly Float32Array[]): number[] {
  const sums: number[] = [];
  for (let first = 0; first < others.length; first += 4) {
    const [a, b = a, c = a, d = a] = others.slice(first, first + 4);
    let [sumA, sumB, sumC, sumD] = [0, 0, 0, 0];
    for (let at = 0; at < shared.length; at++) {
      const value = shared[at];
      sumA += value * a[at];
      sumB += value * b[at];
      sumC += value * c[at];
      sumD += value * d[at];
    }
    sums.push(sumA, sumB, sumC, sumD);
  }
  return sums.slice(0, others.length);
}

/** Levenberg-Marquardt within bounds, with finite differences and errors that are weighed anew in each round. */
export function minimise(problem: LeastSquares, start: Float64Array, rounds: number): Float64Array {
  let values = start;
  let [errors] = problem.errorsAt([values]);
  let [damping, stalls] = [0.01, 0];
  for (let round = 0; round < rounds && stalls < MOST_STALLS; round++) {
    const { factors, lossOf } = problem.weigh(errors);
    const { free, curvature, slopes } = normalEquations(problem, values, errors, factors);
    const points = DAMPING_FACTORS.map((factor) => {
      const damped = Matrix.diag(curvature.diag())
        .mul(factor * damping)
        .add(curvature);
      const step = new CholeskyDecomposition(damped).solve(Matrix.columnVector(slopes)).to1DArray();
      const point = values.slice();
      for (const [at, index] of free.entries())
        point[index] = clamp(values[index] - step[at], ...problem.bounds[index]);
      return point;
    });
    const tried = problem.errorsAt(points);
    const losses = tried.map((each, index) => lossOf(each) + dot(points[index], points[index]));
    const [best, before] = [losses.indexOf(Math.min(...losses)), lossOf(errors) + dot(values, values)];
    stalls = losses[best] < (1 - LEAST_GAIN) * before ? 0 : stalls + 1;
    damping = clamp(damping * (DAMPING_FACTORS[best] ?? 1), 1e-6, 10);
    if (losses[best] < before) [values, errors] = [points[best], tried[best]];
  }
  return values;
}
