import { inner, Square, type Vector, zeros } from "./matrix.js";
import type { Belief, Model, Point } from "./smoother.js";

/** Carries the newest node's belief on to the present, without forming the whole covariance there. */
export class Extrapolator<Link> {
  readonly #model: Model<Link, never>;
  readonly #jacobian: Square;
  readonly #noise: Square;
  readonly #pulledBack: Vector;
  readonly #spread: Vector;

  constructor(model: Model<Link, never>) {
    const size = model.tolerances.length;
    this.#model = model;
    this.#jacobian = new Square(size);
    this.#noise = new Square(size);
    this.#pulledBack = zeros(size);
    this.#spread = zeros(size);
  }

  /** `varianceOf` takes the gradient of a function of the point, and holds until the next call. */
  carry(belief: Belief, link: Link): { point: Point; varianceOf: (gradient: Vector) => number } {
    return {
      point: this.#model.predict(belief.point, link, this.#jacobian, this.#noise),
      varianceOf: (gradient) => {
        this.#jacobian.applyTransposed(gradient, this.#pulledBack);
        return this.#quadratic(belief.covariance, this.#pulledBack) + this.#quadratic(this.#noise, gradient);
      },
    };
  }

  #quadratic(matrix: Square, vector: Vector): number {
    matrix.applyTransposed(vector, this.#spread);
    return inner(vector, this.#spread);
  }
}
