import { Square, type Vector, zeros } from "./matrix.js";
import type { Belief, Model, Point } from "./smoother.js";

export interface Forecast {
  readonly point: Point;
  /** Takes the gradient of a function of the point, and holds until the next forecast. */
  readonly varianceOf: (gradient: Vector) => number;
}

/** Carries the newest node's belief on to the present, without forming the whole covariance there. */
export function extrapolator<Link>(model: Model<Link, never>): (belief: Belief, link: Link) => Forecast {
  const size = model.tolerances.length;
  const [jacobian, noise] = [new Square(size), new Square(size)];
  const [pulledBack, spread] = [zeros(size), zeros(size)];
  return (belief, link) => ({
    point: model.predict(belief.point, link, jacobian, noise),
    varianceOf: (gradient) => {
      jacobian.applyTransposed(gradient, pulledBack);
      return belief.covariance.quadratic(pulledBack, spread) + noise.quadratic(gradient, spread);
    },
  });
}
