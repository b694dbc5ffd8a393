import type { Vector } from "./matrix.js";
import { MOTION_SIZE, TURN } from "./preintegration.js";
import { exp, log, type Matrix3, plus, product, transposed, type Vector3, vectorAt } from "./rotation.js";
import type { Point } from "./smoother.js";

// The layout of a step (a small change of state): the IMU's turn, velocity and position in the world's axes, then:
export const GYRO_BIAS = MOTION_SIZE;
export const ACCEL_BIAS = 12;
/** What the wheels read, over the true speed. */
export const WHEEL_SCALE = 15;
/** Seconds to add to a fix's time, to have it on the IMU's clock. */
export const CLOCK_OFFSET = 16;
/** The slow error of a receiver without RTK, east and north, in units of its standard deviation. */
export const WANDER = 17;
/** The errors of gain that matter on a car: the yaw gyro's, and the level accelerometers'. */
export const GYRO_GAIN = 19;
export const ACCEL_GAIN = 20;
export const SIZE = 21;

export const GRAVITY_MPS2 = 9.81;
export const GRAVITY: Vector3 = [0, 0, -GRAVITY_MPS2];

/** A point has a step's layout, with the turn left at zero, and then its rotation matrix. */
export function rotationOf(point: Point): Matrix3 {
  return point.slice(SIZE);
}

/** What the gyro adds to the truth when it reads `rate`. */
export function gyroError(point: Point, rate: Vector3): Vector3 {
  return plus(vectorAt(point, GYRO_BIAS), [0, 0, rate[2]], point[GYRO_GAIN]);
}

export function accelError(point: Point, force: Vector3): Vector3 {
  return plus(vectorAt(point, ACCEL_BIAS), [force[0], force[1], 0], point[ACCEL_GAIN]);
}

export function put(target: Vector, start: number, values: readonly number[]): void {
  for (let index = 0; index < values.length; index++) target[start + index] = values[index];
}

/** The point with its rotation turned about the world's axes. */
export function turned(point: Point, turn: Vector3): number[] {
  const result = point.slice();
  put(result, SIZE, product(exp(turn), rotationOf(point)));
  return result;
}

export function retract(point: Point, step: Vector): Point {
  const result = turned(point, vectorAt(step, TURN));
  for (let index = TURN + 3; index < SIZE; index++) result[index] += step[index];
  return result;
}

export function difference(point: Point, base: Point, step: Vector): void {
  for (let index = TURN + 3; index < SIZE; index++) step[index] = point[index] - base[index];
  put(step, TURN, log(product(rotationOf(point), transposed(rotationOf(base)))));
}

type MotionPart = "tilt" | "yaw" | "velocity" | "position";
type SensorPart = "gyroBias" | "accelBias" | "wheelScale" | "clockOffset" | "wander" | "gain";

/** A value for each direction of a step, from one for each part. */
export function perAxis(parts: Record<MotionPart | SensorPart, number>): number[] {
  const { tilt, yaw, velocity, position, gyroBias, accelBias, wheelScale, clockOffset, wander, gain } = parts;
  const triples = [velocity, position, gyroBias, accelBias].flatMap((value) => [value, value, value]);
  return [tilt, tilt, yaw, ...triples, wheelScale, clockOffset, wander, wander, gain, gain];
}
