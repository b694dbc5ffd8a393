// The state of a car on a flat floor: its layout, first beliefs about it, and what is read from it.
import { wrapAngle } from "../base/math.js";
import type { Pose } from "../track/track.js";
import type { CarState } from "../vehicle/state.js";
import { Square, type Vector, zeros } from "./matrix.js";
import type { Belief, Point, Quantity } from "./smoother.js";

export const X = 0;
export const Y = 1;
export const YAW = 2;
export const VX = 3;
export const YAW_RATE = 4;
export const ACCELERATION = 5;
/** How far the car's point lies ahead of the one that does not move sideways, at the rear axle. */
export const AXLE = 6;
/** The sideways speed that turning about that axle leaves unexplained. */
export const SLIDE = 7;
export const WHEEL_SCALE = 8;
export const GYRO_BIAS = 9;
export const SIZE = 10;
const POSE = [X, Y, YAW];
const GYRO_BIAS_SIGMA = 0.03;

/** The newest readings of the sensors that the car has. */
export interface Motion {
  readonly speedMps?: number;
  readonly yawRate?: number;
}

export function gradientOf(...slopes: readonly (readonly [index: number, slope: number])[]): Vector {
  const gradient = zeros(SIZE);
  for (const [index, slope] of slopes) gradient[index] = slope;
  return gradient;
}

/** A wide prior about a pose. `sigma` is for its place in metres, and its yaw in radians. */
export function beliefAt(
  { x, y, yaw }: Pose,
  sigma: number,
  scaleSigma: number,
  { speedMps = 0, yawRate = 0 }: Motion,
): Belief {
  const point = gradientOf([X, x], [Y, y], [YAW, yaw], [VX, speedMps], [YAW_RATE, yawRate], [WHEEL_SCALE, 1]);
  const sigmas = [sigma, sigma, sigma, 3, 2, 2, 0.15, 0.3, scaleSigma, GYRO_BIAS_SIGMA];
  return { point, covariance: Square.diagonal(sigmas.map((each) => each ** 2)) };
}

/** The same motion and constants, at a pose that owes nothing to them. */
export function movedBelief(before: Belief, { x, y, yaw }: Pose, sigma: number): Belief {
  const covariance = new Square(SIZE).copy(before.covariance);
  for (const index of POSE) {
    for (let other = 0; other < SIZE; other++) {
      covariance.set(index, other, other === index ? sigma ** 2 : 0);
      covariance.set(other, index, other === index ? sigma ** 2 : 0);
    }
  }
  return { point: before.point.with(X, x).with(Y, y).with(YAW, yaw), covariance };
}

export function poseOf(point: Point): Pose {
  return { x: point[X], y: point[Y], yaw: point[YAW] };
}

/** Of x, y and yaw, leaving out the slide. */
export function poseRatesOf(point: Point): Vector {
  return [point[VX] * Math.cos(point[YAW]), point[VX] * Math.sin(point[YAW]), point[YAW_RATE]];
}

export function poseCovariance(covariance: Square): Square {
  const part = new Square(POSE.length);
  for (const row of POSE) for (const column of POSE) part.set(row, column, covariance.at(row, column));
  return part;
}

export function sidewaysSpeedOf(point: Point): number {
  return point[AXLE] * point[YAW_RATE] + point[SLIDE];
}

export function planarQuantities(point: Point): Record<keyof CarState, Quantity> {
  const itself = (index: number): Quantity => ({ value: point[index], gradient: gradientOf([index, 1]) });
  return {
    x: itself(X),
    y: itself(Y),
    yaw: { ...itself(YAW), value: wrapAngle(point[YAW]) },
    roll: { value: 0, gradient: gradientOf() },
    vx: itself(VX),
    vy: {
      value: sidewaysSpeedOf(point),
      gradient: gradientOf([AXLE, point[YAW_RATE]], [YAW_RATE, point[AXLE]], [SLIDE, 1]),
    },
    yawRate: itself(YAW_RATE),
  };
}
