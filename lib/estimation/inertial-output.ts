import { wrapAngle } from "../base/math.js";
import type { CarState } from "../vehicle/state.js";
import { positionOf, type Spot, yawOf } from "./inertial-factors.js";
import {
  accelError,
  CLOCK_OFFSET,
  GYRO_BIAS,
  GYRO_GAIN,
  gyroError,
  put,
  rotationOf,
  SIZE,
} from "./inertial-state.js";
import { addScaled, zeros } from "./matrix.js";
import { TURN, VELOCITY } from "./preintegration.js";
import {
  apply,
  cross,
  dot,
  eulerGradients,
  plus,
  scaled,
  toEuler,
  transposed,
  type Vector3,
  vectorAt,
} from "./rotation.js";
import type { Point, Quantity } from "./smoother.js";

/**
 * The controller's states at a spot of the car. As in the vehicle models, vx and vy are level, and
 * yawRate is about the vertical. Gradients leave out products of two small errors.
 */
export function carQuantities(
  point: Point,
  spot: Spot,
  onFixClock: boolean,
): Record<keyof CarState, Quantity> {
  const rotation = rotationOf(point);
  const slopes = eulerGradients(rotation);
  const rate = plus(spot.reading.rate, gyroError(point, spot.reading.rate), -1);
  const force = apply(rotation, plus(spot.reading.force, accelError(point, spot.reading.force), -1));
  const offsetS = onFixClock ? point[CLOCK_OFFSET] : 0;
  const swing = apply(rotation, cross(rate, spot.lever));
  const velocity = plus(plus(vectorAt(point, VELOCITY), swing), force, offsetS);
  const [x, y] = positionOf(point, spot, onFixClock);
  const yaw = yawOf(point, spot.reading, onFixClock);

  const speedAlong = (angle: number): Quantity => {
    const direction: Vector3 = [Math.cos(angle), Math.sin(angle), 0];
    const gradient = zeros(SIZE);
    put(gradient, TURN, cross(swing, direction));
    put(gradient, VELOCITY, direction);
    if (onFixClock) gradient[CLOCK_OFFSET] = dot(direction, force);
    addScaled(gradient, yaw.gradient, cross(direction, velocity)[2]);
    return { value: dot(direction, velocity), gradient };
  };
  const roll = { value: toEuler(rotation)[0], gradient: zeros(SIZE) };
  put(roll.gradient, TURN, slopes.roll);
  const vertical = apply(transposed(rotation), slopes.yaw);
  const yawRate = { value: dot(vertical, rate), gradient: zeros(SIZE) };
  put(yawRate.gradient, GYRO_BIAS, scaled(vertical, -1));
  yawRate.gradient[GYRO_GAIN] = -vertical[2] * spot.reading.rate[2];

  return {
    x,
    y,
    yaw: { value: wrapAngle(yaw.value), gradient: yaw.gradient },
    roll,
    vx: speedAlong(yaw.value),
    vy: speedAlong(yaw.value + Math.PI / 2),
    yawRate,
  };
}
