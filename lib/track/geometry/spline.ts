import type { Bounds } from "../../base/grid.js";
import { dot } from "../../base/math.js";
import type { Line } from "./line.js";

const ITERATIONS = 30;

/** The four uniform cubic B-splines that are not zero at `t` (0 to 1) along a knot interval. */
function basis(t: number, into: Float64Array): void {
  into[0] = ((1 - t) * (1 - t) * (1 - t)) / 6;
  into[1] = (3 * t * t * (t - 2) + 4) / 6;
  into[3] = (t * t * t) / 6;
  into[2] = 1 - into[0] - into[1] - into[3];
}

/**
 * Fits a cubic tensor-product B-spline over a rectangle, and gives its value at any point. It minimises the squared
 * errors at the points plus `smoothing` times the squared coefficients, by conjugate gradients. The penalty
 * averages noise away, and holds the surface at zero where there are no points.
 */
export function fitSurface(
  bounds: Bounds,
  knotM: number,
  points: Line,
  targets: ArrayLike<number>,
  smoothing: number,
): (x: number, y: number) => number {
  const columns = Math.floor((bounds.xMax - bounds.xMin) / knotM) + 4;
  const count = columns * (Math.floor((bounds.yMax - bounds.yMin) / knotM) + 4);
  const [across, up] = [new Float64Array(4), new Float64Array(4)];
  /** Sets the basis for a point, and gives the index of the first of its 4 × 4 coefficients. */
  const locate = (x: number, y: number): number => {
    const u = (x - bounds.xMin) / knotM;
    const v = (y - bounds.yMin) / knotM;
    basis(u - Math.floor(u), across);
    basis(v - Math.floor(v), up);
    return Math.floor(v) * columns + Math.floor(u);
  };
  const gather = (coefficients: Float64Array, corner: number): number => {
    let sum = 0;
    for (let row = 0; row < 4; row++) {
      for (let column = 0; column < 4; column++)
        sum += up[row] * across[column] * coefficients[corner + row * columns + column];
    }
    return sum;
  };
  const scatter = (coefficients: Float64Array, corner: number, value: number): void => {
    for (let row = 0; row < 4; row++) {
      for (let column = 0; column < 4; column++)
        coefficients[corner + row * columns + column] += up[row] * across[column] * value;
    }
  };

  const [solution, residual, product] = [0, 1, 2].map(() => new Float64Array(count));
  for (let at = 0; at < targets.length; at++)
    scatter(residual, locate(points.x[at], points.y[at]), targets[at]);
  const direction = residual.slice();
  let squared = dot(residual, residual);
  for (let iteration = 0; iteration < ITERATIONS && squared > 1e-12; iteration++) {
    for (let index = 0; index < count; index++) product[index] = smoothing * direction[index];
    for (let at = 0; at < targets.length; at++) {
      const corner = locate(points.x[at], points.y[at]);
      scatter(product, corner, gather(direction, corner));
    }
    const stride = squared / dot(direction, product);
    for (let index = 0; index < count; index++) {
      solution[index] += stride * direction[index];
      residual[index] -= stride * product[index];
    }
    const before = squared;
    squared = dot(residual, residual);
    for (let index = 0; index < count; index++)
      direction[index] = residual[index] + (squared / before) * direction[index];
  }
  return (x, y) => gather(solution, locate(x, y));
}
