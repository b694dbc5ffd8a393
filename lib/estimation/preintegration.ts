import type { Reading } from "./imu-history.js";
import { Square } from "./matrix.js";
import {
  apply,
  between,
  exp,
  IDENTITY,
  type Matrix3,
  plus,
  product,
  scaled,
  skew,
  sum,
  type Vector3,
  ZERO,
} from "./rotation.js";

/** Where each part of a motion's error starts. A rotation's error is a turn about the fixed axes. */
export const TURN = 0;
export const VELOCITY = 3;
export const POSITION = 6;
export const MOTION_SIZE = 9;

const NONE: Matrix3 = [0, 0, 0, 0, 0, 0, 0, 0, 0];
const stepJacobian = new Square(MOTION_SIZE);
stepJacobian.setIdentity();

/**
 * The IMU's readings over an interval, summed on the rotation manifold in the axes that it began with,
 * and without gravity. It depends on no state, so the smoother can relinearise without summing again.
 * Biases enter to first order, which is ample for the fraction of a second between nodes.
 */
export class Preintegration {
  durationS = 0;
  rotation: Matrix3 = IDENTITY;
  velocity: Vector3 = ZERO;
  position: Vector3 = ZERO;
  turnByGyroBias = NONE;
  velocityByGyroBias = NONE;
  velocityByAccelBias = NONE;
  positionByGyroBias = NONE;
  positionByAccelBias = NONE;
  /** Over the interval, an error of gain acts as a bias in proportion to these. */
  meanRate: Vector3 = ZERO;
  meanForce: Vector3 = ZERO;
  readonly covariance = new Square(MOTION_SIZE);
  /** The reading at the interval's end. */
  last: Reading;

  constructor(first: Reading) {
    this.last = first;
  }

  /** Extends the interval to `next` by the trapezoid rule. */
  add(next: Reading): void {
    const dtS = next.t - this.last.t;
    const halfSquare = (dtS * dtS) / 2;
    const rate = between(this.last.rate, next.rate, 0.5);
    const rotation = product(this.rotation, exp(scaled(rate, dtS)));
    const forceBefore = apply(this.rotation, this.last.force);
    const forceAfter = apply(rotation, next.force);
    const force = between(forceBefore, forceAfter, 0.5);

    const twiceMeanRotation = sum(this.rotation, rotation);
    const turnByGyroBias = sum(this.turnByGyroBias, twiceMeanRotation, -dtS / 2);
    const twiceForceByGyroBias = sum(
      product(skew(forceBefore), this.turnByGyroBias),
      product(skew(forceAfter), turnByGyroBias),
    );
    const advance = (position: Matrix3, velocity: Matrix3, twiceForce: Matrix3): [Matrix3, Matrix3] => [
      sum(sum(position, velocity, dtS), twiceForce, -halfSquare / 2),
      sum(velocity, twiceForce, -dtS / 2),
    ];
    [this.positionByGyroBias, this.velocityByGyroBias] = advance(
      this.positionByGyroBias,
      this.velocityByGyroBias,
      twiceForceByGyroBias,
    );
    [this.positionByAccelBias, this.velocityByAccelBias] = advance(
      this.positionByAccelBias,
      this.velocityByAccelBias,
      twiceMeanRotation,
    );
    this.turnByGyroBias = turnByGyroBias;

    stepJacobian.setBlock(VELOCITY, TURN, skew(force), -dtS);
    stepJacobian.setBlock(POSITION, TURN, skew(force), -halfSquare);
    stepJacobian.setBlock(POSITION, VELOCITY, IDENTITY, dtS);
    this.covariance.transform(stepJacobian);
    for (let axis = 0; axis < 3; axis++) {
      this.covariance.addSymmetric(TURN + axis, TURN + axis, next.rateNoise ** 2 * dtS);
      this.covariance.addRandomWalk(POSITION + axis, VELOCITY + axis, next.forceNoise, dtS);
    }

    this.position = plus(plus(this.position, this.velocity, dtS), force, halfSquare);
    this.velocity = plus(this.velocity, force, dtS);
    this.rotation = rotation;
    this.durationS += dtS;
    const share = dtS / this.durationS || 0;
    this.meanRate = between(this.meanRate, rate, share);
    this.meanForce = between(this.meanForce, between(this.last.force, next.force, 0.5), share);
    this.last = next;
  }
}
