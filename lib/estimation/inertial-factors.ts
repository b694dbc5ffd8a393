// Functions of the inertial state, with their gradients: what each sensor should read, and the car's states.

import { wrapAngle } from "../base/math.js";
import type { CarState } from "../vehicle/state.js";
import type { Reading } from "./imu-history.js";
import {
  accelError,
  CLOCK_OFFSET,
  GRAVITY,
  GYRO_BIAS,
  GYRO_GAIN,
  gyroError,
  put,
  rotationOf,
  SIZE,
  WANDER,
  WHEEL_SCALE,
} from "./inertial-state.js";
import { addScaled, zeros } from "./matrix.js";
import { POSITION, TURN, VELOCITY } from "./preintegration.js";
import {
  apply,
  cross,
  dot,
  eulerGradients,
  IDENTITY,
  plus,
  scaled,
  toEuler,
  transposed,
  type Vector3,
  vectorAt,
} from "./rotation.js";
import type { Point, Quantity, Row } from "./smoother.js";

/** A point of the car, at an instant. */
export interface Spot {
  /** From the IMU, in the car's axes. */
  readonly lever: Vector3;
  readonly reading: Reading;
}

export interface Fix extends Spot {
  readonly kind: "fix";
  readonly position: Vector3;
  readonly sigma: Vector3;
  /** The size of the slow error that it shares with its neighbours. */
  readonly wanderM: number;
  /** The car's yaw, which only a pose has. */
  readonly yaw?: { readonly value: number; readonly sigma: number };
}

export type Observation =
  | Fix
  | (Spot & { readonly kind: "wheel"; readonly speedMps: number; readonly sigma: number })
  /** The car is not sliding sideways. */
  | (Spot & { readonly kind: "rolling"; readonly sigma: number })
  /** The car is not turning, so the gyro reads its own bias. */
  | { readonly kind: "still"; readonly rate: Vector3; readonly sigma: number };

const AXES = [0, 1, 2];

/** A spot's coordinates in the world, at the reading's time on the IMU's clock or else on the fixes'. */
function positionOf(point: Point, { lever, reading }: Spot, onFixClock: boolean): Quantity[] {
  const rotation = rotationOf(point);
  const offsetS = onFixClock ? point[CLOCK_OFFSET] : 0;
  const swing = apply(rotation, cross(reading.rate, lever));
  const force = apply(rotation, reading.force);
  const arm = plus(plus(apply(rotation, lever), swing, offsetS), force, offsetS ** 2 / 2);
  return AXES.map((axis) => {
    const velocity = point[VELOCITY + axis];
    const gradient = zeros(SIZE);
    put(gradient, TURN, cross(arm, vectorAt(IDENTITY, 3 * axis)));
    gradient[POSITION + axis] = 1;
    gradient[VELOCITY + axis] = offsetS;
    if (onFixClock) gradient[CLOCK_OFFSET] = velocity + swing[axis] + (force[axis] + GRAVITY[axis]) * offsetS;
    const coasted = velocity * offsetS + (GRAVITY[axis] * offsetS ** 2) / 2;
    return { value: point[POSITION + axis] + coasted + arm[axis], gradient };
  });
}

function yawOf(point: Point, reading: Reading, onFixClock: boolean): Quantity {
  const rotation = rotationOf(point);
  const gradient = zeros(SIZE);
  put(gradient, TURN, eulerGradients(rotation).yaw);
  if (onFixClock) gradient[CLOCK_OFFSET] = reading.rate[2];
  return { value: toEuler(rotation)[2] + gradient[CLOCK_OFFSET] * point[CLOCK_OFFSET], gradient };
}

/** A spot's speed along one of the car's axes. The gyro's bias over a lever is too small to count. */
function speedOf(point: Point, { lever, reading }: Spot, axis: number): Quantity {
  const direction = apply(rotationOf(point), vectorAt(IDENTITY, 3 * axis));
  const velocity = vectorAt(point, VELOCITY);
  const gradient = zeros(SIZE);
  put(gradient, TURN, cross(direction, velocity));
  put(gradient, VELOCITY, direction);
  return { value: dot(direction, velocity) + cross(reading.rate, lever)[axis], gradient };
}

function measureFix(fix: Fix, point: Point): Row[] {
  const rows = positionOf(point, fix, true).map(({ value, gradient }, axis) => {
    let wandered = 0;
    if (axis < 2) {
      gradient[WANDER + axis] = fix.wanderM;
      wandered = fix.wanderM * point[WANDER + axis];
    }
    return { residual: fix.position[axis] - value - wandered, gradient, sigma: fix.sigma[axis] };
  });
  if (fix.yaw) {
    const { value, gradient } = yawOf(point, fix.reading, true);
    rows.push({ residual: wrapAngle(fix.yaw.value - value), gradient, sigma: fix.yaw.sigma });
  }
  return rows;
}

export function measure(observation: Observation, point: Point): Row[] {
  switch (observation.kind) {
    case "fix":
      return measureFix(observation, point);
    case "wheel": {
      const speed = speedOf(point, observation, 0);
      const gradient = speed.gradient.map((slope) => slope * point[WHEEL_SCALE]);
      gradient[WHEEL_SCALE] = speed.value;
      const residual = observation.speedMps - point[WHEEL_SCALE] * speed.value;
      return [{ residual, gradient, sigma: observation.sigma }];
    }
    case "rolling": {
      const { value, gradient } = speedOf(point, observation, 1);
      return [{ residual: -value, gradient, sigma: observation.sigma }];
    }
    case "still":
      return AXES.map((axis) => {
        const gradient = zeros(SIZE);
        gradient[GYRO_BIAS + axis] = 1;
        const residual = observation.rate[axis] - point[GYRO_BIAS + axis];
        return { residual, gradient, sigma: observation.sigma };
      });
  }
}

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
