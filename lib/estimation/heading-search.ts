import { wrapAngle } from "../base/math.js";
import type { InertialModel, InertialSmoother } from "./inertial-model.js";
import { rotationOf, SIZE, turned } from "./inertial-state.js";
import { Square } from "./matrix.js";
import { POSITION, TURN, VELOCITY } from "./preintegration.js";
import { apply, dot, exp, toEuler, vectorAt } from "./rotation.js";
import type { Belief, Point } from "./smoother.js";

const STARTS = [0, Math.PI / 2, Math.PI, -Math.PI / 2];
const MAX_STEPS = 6;
/** Loosens the test for convergence: the starts need only be ranked, and the best is solved further later. */
const SLACK = 5;
const YAW = TURN + 2;
/** A heading known this well converges by itself, so the search can end. */
const FOUND_SIGMA_RAD = 0.15;
/** The lead in cost that the winner needs over every other heading: odds of 150 to 1. */
const LEAD = 10;
/** Cars mostly set off forwards, so that wins unless the IMU clearly says otherwise. */
const REVERSE_PENALTY = 15;
/** While heading was unknown, gentle acceleration may have been mistaken for this much tilt. */
const TILT_SIGMA_RAD = 0.01;

export function headingOf(point: Point): number {
  return toEuler(rotationOf(point))[2];
}

/** The belief turned to face `yaw`, with all that it knew of heading replaced by `sigma`. */
export function facing({ point, covariance }: Belief, yaw: number, sigma: number): Belief {
  const angle = yaw - headingOf(point);
  const change = new Square(SIZE);
  change.setIdentity();
  change.setBlock(TURN, TURN, exp([0, 0, angle]));
  change.set(YAW, YAW, 0);
  // The correlations of velocity and position with the rest held only for the old heading.
  const path = [VELOCITY, VELOCITY + 1, POSITION, POSITION + 1];
  for (const index of path) change.set(index, index, 0);
  const result = new Square(SIZE).copy(covariance);
  result.transform(change);
  for (const index of path) result.set(index, index, 4 * covariance.at(index, index));
  for (const index of [TURN, TURN + 1]) result.addSymmetric(index, index, TILT_SIGMA_RAD ** 2);
  result.set(YAW, YAW, sigma ** 2);
  return { point: turned(point, [0, 0, angle]), covariance: result };
}

interface Solution {
  readonly smoother: InertialSmoother;
  readonly cost: number;
  readonly yaw: number;
  readonly sigma: number;
}

/**
 * Solves the window from headings all round the compass. Gives the best solution, once the motion in the
 * window singles it out. A heading that was `given` has no rivals to beat, if the motion agrees with it.
 */
export function searchHeading(
  window: InertialSmoother,
  model: InertialModel,
  varianceFactor: number,
  given: boolean,
): InertialSmoother | undefined {
  const apart = (a: number, b: number): boolean => Math.abs(wrapAngle(a - b)) > 2 * FOUND_SIGMA_RAD;
  /** Gives "vague" after one step if the first start's heading is too uncertain, since the others' would be too. */
  const solveFrom = (turn: number, isFirst: boolean): Solution | "vague" | "unsettled" => {
    const smoother = window.variant(model, (point) => turned(point, [0, 0, turn]));
    for (let steps = 0; steps < MAX_STEPS; steps++) {
      smoother.prior = facing(window.prior, headingOf(smoother.pointAt(0)), 1);
      const converged = smoother.step(SLACK);
      const { point, covariance } = smoother.newest();
      const sigma = Math.sqrt(varianceFactor * covariance.at(YAW, YAW));
      if (steps === 0 && isFirst && sigma > FOUND_SIGMA_RAD) return "vague";
      if (converged) {
        const reversing = dot(apply(rotationOf(point), [1, 0, 0]), vectorAt(point, VELOCITY)) < 0;
        const cost = smoother.cost / varianceFactor + (reversing ? REVERSE_PENALTY : 0);
        return { smoother, cost, yaw: headingOf(point), sigma };
      }
      smoother.relinearise();
    }
    return "unsettled";
  };

  const solutions: Solution[] = [];
  const newest = window.pointAt(-1);
  // The likeliest start goes first: the heading that was given, or else the way that the car is going.
  const toLikeliest = given ? 0 : Math.atan2(newest[VELOCITY + 1], newest[VELOCITY]) - headingOf(newest);
  for (const turn of STARTS) {
    const found = solveFrom(toLikeliest + turn, turn === 0);
    if (found === "vague") return undefined;
    if (found === "unsettled") continue;
    if (given && turn === 0 && !apart(found.yaw, headingOf(newest))) return found.smoother;
    solutions.push(found);
  }
  const [best, ...rest] = solutions.sort((a, b) => a.cost - b.cost);
  const rivalled = rest.some(({ yaw, cost }) => apart(yaw, best.yaw) && cost < best.cost + LEAD);
  return best && best.sigma <= FOUND_SIGMA_RAD && !rivalled ? best.smoother : undefined;
}
