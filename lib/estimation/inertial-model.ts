import type { ImuHistory } from "./imu-history.js";
import { measure, type Observation } from "./inertial-factors.js";
import {
  ACCEL_BIAS,
  ACCEL_GAIN,
  accelError,
  difference,
  GRAVITY,
  GYRO_BIAS,
  GYRO_GAIN,
  gyroError,
  perAxis,
  put,
  retract,
  rotationOf,
  SIZE,
  WANDER,
  WHEEL_SCALE,
} from "./inertial-state.js";
import { Square } from "./matrix.js";
import { MOTION_SIZE, POSITION, Preintegration, TURN, VELOCITY } from "./preintegration.js";
import {
  apply,
  exp,
  IDENTITY,
  type Matrix3,
  plus,
  product,
  skew,
  sum,
  type Vector3,
  vectorAt,
} from "./rotation.js";
import type { Model, Point, Row, Smoother } from "./smoother.js";

export type InertialSmoother = Smoother<Preintegration, Observation>;

/** How far a bias drifts in a second, over its sensor's noise density: noisy sensors drift more. */
const BIAS_WALK = 0.07;
const WHEEL_SCALE_WALK = 1e-3;
const WANDER_TIME_S = 30;
/** A level force below this is noise and tilt, and says nothing about heading. */
const QUIET_MPS2 = 0.15;

const TOLERANCES = perAxis({
  tilt: 0.005,
  yaw: 0.005,
  velocity: 0.2,
  position: Number.POSITIVE_INFINITY,
  gyroBias: 0.005,
  accelBias: 0.1,
  wheelScale: 0.05,
  clockOffset: 0.01,
  wander: Number.POSITIVE_INFINITY,
  gain: 0.01,
});

const toWorld = new Square(MOTION_SIZE);
const worldNoise = new Square(MOTION_SIZE);

/**
 * A rigid body moved by its IMU. With a `headingDoubt`, that share of the level force counts as noise and
 * yaw is left alone: position, tilt and biases are still tracked, and a wrong yaw does them no harm.
 */
export class InertialModel implements Model<Preintegration, Observation> {
  readonly tolerances = TOLERANCES;
  readonly retract = retract;
  readonly difference = difference;

  constructor(
    private readonly history: ImuHistory,
    private readonly headingDoubt = 0,
  ) {}

  link(fromS: number, toS: number): Preintegration {
    const link = new Preintegration(this.history.at(fromS));
    for (const reading of this.history.span(fromS, toS)) link.add(reading);
    return link;
  }

  measure(observation: Observation, point: Point): Row[] {
    const needsHeading = observation.kind === "wheel" || observation.kind === "rolling";
    return needsHeading && this.headingDoubt > 0 ? [] : measure(observation, point);
  }

  predict(from: Point, link: Preintegration, jacobian: Square, noise: Square): Point {
    const dtS = link.durationS;
    const rotation = rotationOf(from);
    const velocity = vectorAt(from, VELOCITY);
    const gyroBias = gyroError(from, link.meanRate);
    const accelBias = accelError(from, link.meanForce);
    jacobian.setIdentity();

    const change = (row: number, summed: Vector3, byGyroBias: Matrix3, byAccelBias: Matrix3): Vector3 => {
      const corrected = plus(plus(summed, apply(byGyroBias, gyroBias)), apply(byAccelBias, accelBias));
      const inWorld = apply(rotation, corrected);
      jacobian.setBlock(row, TURN, skew(inWorld), -1);
      jacobian.setBlock(row, GYRO_BIAS, product(rotation, byGyroBias));
      jacobian.setBlock(row, ACCEL_BIAS, product(rotation, byAccelBias));
      return inWorld;
    };
    const velocityChange = change(VELOCITY, link.velocity, link.velocityByGyroBias, link.velocityByAccelBias);
    const positionChange = change(POSITION, link.position, link.positionByGyroBias, link.positionByAccelBias);
    const biasTurn = apply(link.turnByGyroBias, gyroBias);
    const turnByGyroBias = product(sum(IDENTITY, skew(biasTurn), 0.5), link.turnByGyroBias);
    jacobian.setBlock(TURN, GYRO_BIAS, product(rotation, turnByGyroBias));
    jacobian.setBlock(POSITION, VELOCITY, IDENTITY, dtS);
    for (let row = 0; row < MOTION_SIZE; row++) {
      const [byX, byY] = [jacobian.at(row, ACCEL_BIAS), jacobian.at(row, ACCEL_BIAS + 1)];
      jacobian.set(row, ACCEL_GAIN, byX * link.meanForce[0] + byY * link.meanForce[1]);
      jacobian.set(row, GYRO_GAIN, jacobian.at(row, GYRO_BIAS + 2) * link.meanRate[2]);
    }

    const to = from.slice();
    const coasted = plus(plus(vectorAt(from, POSITION), velocity, dtS), GRAVITY, (dtS * dtS) / 2);
    put(to, POSITION, plus(coasted, positionChange));
    put(to, VELOCITY, plus(plus(velocity, GRAVITY, dtS), velocityChange));
    put(to, SIZE, product(rotation, product(exp(biasTurn), link.rotation)));

    for (const part of [TURN, VELOCITY, POSITION]) toWorld.setBlock(part, part, rotation);
    worldNoise.copy(link.covariance).transform(toWorld);
    noise.copy(worldNoise);
    for (let axis = 0; axis < 3; axis++) {
      noise.set(GYRO_BIAS + axis, GYRO_BIAS + axis, (BIAS_WALK * link.last.rateNoise) ** 2 * dtS);
      noise.set(ACCEL_BIAS + axis, ACCEL_BIAS + axis, (BIAS_WALK * link.last.forceNoise) ** 2 * dtS);
    }
    noise.set(WHEEL_SCALE, WHEEL_SCALE, WHEEL_SCALE_WALK ** 2 * dtS);
    const kept = Math.exp(-dtS / WANDER_TIME_S);
    for (const index of [WANDER, WANDER + 1]) {
      to[index] *= kept;
      jacobian.set(index, index, kept);
      noise.set(index, index, 1 - kept * kept);
    }

    if (this.headingDoubt > 0 && dtS > 0) {
      const levelForce = Math.max(Math.hypot(velocityChange[0], velocityChange[1]) / dtS - QUIET_MPS2, 0);
      for (let axis = 0; axis < 2; axis++) {
        jacobian.set(VELOCITY + axis, TURN + 2, 0);
        jacobian.set(POSITION + axis, TURN + 2, 0);
        noise.addRandomWalk(POSITION + axis, VELOCITY + axis, this.headingDoubt * levelForce, dtS);
      }
    }
    return to;
  }
}
