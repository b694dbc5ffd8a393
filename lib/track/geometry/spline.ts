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

/** A cubic tensor-product B-spline over a rectangle. It is zero until it is fitted. */
export class SplineSurface {
  readonly #bounds: Bounds;
  readonly #knotM: number;
  readonly #columns: number;
  readonly #coefficients: Float64Array;
  readonly #across = new Float64Array(4);
  readonly #up = new Float64Array(4);

  constructor(bounds: Bounds, knotM: number) {
    this.#bounds = bounds;
    this.#knotM = knotM;
    this.#columns = Math.floor((bounds.xMax - bounds.xMin) / knotM) + 4;
    this.#coefficients = new Float64Array(
      this.#columns * (Math.floor((bounds.yMax - bounds.yMin) / knotM) + 4),
    );
  }

  at(x: number, y: number): number {
    return this.#gather(this.#coefficients, this.#locate(x, y));
  }

  /**
   * Minimises the squared errors at the points plus `smoothing` times the squared coefficients, by conjugate
   * gradients. The penalty averages noise away, and holds the surface at zero where there are no points.
   */
  fit(points: Line, targets: ArrayLike<number>, smoothing: number): void {
    const solution = this.#coefficients.fill(0);
    const residual = new Float64Array(solution.length);
    for (let at = 0; at < targets.length; at++)
      this.#scatter(residual, this.#locate(points.x[at], points.y[at]), targets[at]);
    const direction = residual.slice();
    const product = new Float64Array(solution.length);
    let squared = dot(residual, residual);
    for (let iteration = 0; iteration < ITERATIONS && squared > 1e-12; iteration++) {
      for (let index = 0; index < product.length; index++) product[index] = smoothing * direction[index];
      for (let at = 0; at < targets.length; at++) {
        const corner = this.#locate(points.x[at], points.y[at]);
        this.#scatter(product, corner, this.#gather(direction, corner));
      }
      const stride = squared / dot(direction, product);
      for (let index = 0; index < solution.length; index++) {
        solution[index] += stride * direction[index];
        residual[index] -= stride * product[index];
      }
      const before = squared;
      squared = dot(residual, residual);
      for (let index = 0; index < direction.length; index++)
        direction[index] = residual[index] + (squared / before) * direction[index];
    }
  }

  /** Sets the basis for a point, and gives the index of the first of its 4 × 4 coefficients. */
  #locate(x: number, y: number): number {
    const u = (x - this.#bounds.xMin) / this.#knotM;
    const v = (y - this.#bounds.yMin) / this.#knotM;
    basis(u - Math.floor(u), this.#across);
    basis(v - Math.floor(v), this.#up);
    return Math.floor(v) * this.#columns + Math.floor(u);
  }

  #gather(coefficients: Float64Array, corner: number): number {
    let sum = 0;
    for (let row = 0; row < 4; row++) {
      for (let column = 0; column < 4; column++)
        sum += this.#up[row] * this.#across[column] * coefficients[corner + row * this.#columns + column];
    }
    return sum;
  }

  #scatter(coefficients: Float64Array, corner: number, value: number): void {
    for (let row = 0; row < 4; row++) {
      for (let column = 0; column < 4; column++)
        coefficients[corner + row * this.#columns + column] += this.#up[row] * this.#across[column] * value;
    }
  }
}
