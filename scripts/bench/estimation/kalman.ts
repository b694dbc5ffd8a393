// The peer: a textbook 15-state error-state Kalman filter, told the sensors' true noise.
import { inverse, Matrix } from "ml-matrix";
import * as so3 from "../../../dist/estimation/rotation.js";
import type { Estimate, Estimator, GnssSample, ImuSample, Sample } from "../../../dist/estimation/samples.js";
import { FRAME, STANDARD } from "./laps.js";

const [POSITION, VELOCITY, TURN, ACCEL_BIAS, GYRO_BIAS] = [0, 3, 6, 9, 12];
/** Chi-square with three degrees of freedom, at one in 100,000. */
const GATE = 26;
/** It then takes the next fix whatever it says, or it would never recover. */
const MAX_REJECTIONS = 5;

const block = (values: so3.Matrix3, factor: number): Matrix =>
  Matrix.from1DArray(3, 3, [...values]).mul(factor);
const variances = (sigmas: number[]): Matrix => Matrix.diag(sigmas.flatMap((s) => [s * s, s * s, s * s]));

export class KalmanFilter implements Estimator {
  #position: so3.Vector3 | undefined;
  #velocity = so3.ZERO;
  #rotation: so3.Matrix3;
  #accelBias = so3.ZERO;
  #gyroBias = so3.ZERO;
  #covariance = variances([STANDARD.fixSigmaM, 0.1, 0.05, STANDARD.accelBias, STANDARD.gyroBias]);
  #last: ImuSample | undefined;
  #fixes: GnssSample[] = [];
  #rejections = 0;

  /** It cannot find its own heading, so it is given one. */
  constructor(yaw: number, yawSigma: number) {
    this.#rotation = so3.exp([0, 0, yaw]);
    this.#covariance.set(TURN + 2, TURN + 2, yawSigma ** 2);
  }

  add(sample: Sample): Estimate | undefined {
    if (sample.kind === "gnss") this.#fixes.push(sample);
    if (sample.kind !== "imu") return undefined;
    if (this.#last && this.#position) this.#position = this.#predict(this.#position, this.#last, sample);
    this.#last = sample;
    for (const fix of this.#fixes.splice(0)) this.#correct(fix, sample.t - fix.t);
    if (!this.#position) return undefined;
    const [roll, , yaw] = so3.toEuler(this.#rotation);
    const [vx, vy] = so3.apply(so3.exp([0, 0, -yaw]), this.#velocity);
    const [x, y] = this.#position;
    const state = { x, y, yaw, roll, vx, vy, yawRate: sample.gz - this.#gyroBias[2] };
    const unstated = { x: 0, y: 0, yaw: 0, roll: 0, vx: 0, vy: 0, yawRate: 0 };
    return { t: sample.t, state, sigma: unstated, headingKnown: true, fixAgeS: 0, run: 0 };
  }

  #predict(position: so3.Vector3, from: ImuSample, to: ImuSample): so3.Vector3 {
    const dt = to.t - from.t;
    const rate = so3.plus(
      so3.between([from.gx, from.gy, from.gz], [to.gx, to.gy, to.gz], 0.5),
      this.#gyroBias,
      -1,
    );
    const middle = so3.product(this.#rotation, so3.exp(so3.scaled(rate, dt / 2)));
    const read = so3.between([from.ax, from.ay, from.az], [to.ax, to.ay, to.az], 0.5);
    const force = so3.apply(middle, so3.plus(read, this.#accelBias, -1));
    const before = this.#velocity;
    this.#velocity = so3.plus(before, so3.plus(force, [0, 0, -9.81]), dt);
    this.#rotation = so3.product(this.#rotation, so3.exp(so3.scaled(rate, dt)));

    const step = Matrix.eye(15)
      .setSubMatrix(block(so3.IDENTITY, dt), POSITION, VELOCITY)
      .setSubMatrix(block(so3.skew(force), -dt), VELOCITY, TURN)
      .setSubMatrix(block(middle, -dt), VELOCITY, ACCEL_BIAS)
      .setSubMatrix(block(middle, -dt), TURN, GYRO_BIAS);
    const noise = variances([
      0,
      STANDARD.accelSigma * dt,
      STANDARD.gyroSigma * dt,
      1e-3 * dt ** 0.5,
      3e-5 * dt ** 0.5,
    ]);
    this.#covariance = step.mmul(this.#covariance).mmul(step.transpose()).add(noise);
    return so3.plus(position, so3.between(before, this.#velocity, 0.5), dt);
  }

  /** A late fix is compared with the position taken back along the velocity. */
  #correct(fix: GnssSample, ageS: number): void {
    const { x, y, z } = FRAME.toLocal(fix);
    if (!this.#position) {
      this.#position = [x, y, z];
      return;
    }
    const expected = so3.plus(this.#position, this.#velocity, -ageS);
    const innovation = Matrix.columnVector([...so3.plus([x, y, z], expected, -1)]);
    const sees = Matrix.eye(3, 15).setSubMatrix(block(so3.IDENTITY, -ageS), 0, VELOCITY);
    const spread = this.#covariance.mmul(sees.transpose());
    const information = inverse(sees.mmul(spread).add(variances([fix.sigma])));
    const distance = innovation.transpose().mmul(information).mmul(innovation).get(0, 0);
    if (distance > GATE && this.#rejections++ < MAX_REJECTIONS) return;
    if (distance <= GATE) this.#rejections = 0;
    const gain = spread.mmul(information);
    const change = gain.mmul(innovation).to1DArray();
    this.#covariance.sub(gain.mmul(spread.transpose()));
    this.#covariance = Matrix.add(this.#covariance, this.#covariance.transpose()).mul(0.5);
    this.#position = so3.plus(this.#position, so3.vectorAt(change, POSITION));
    this.#velocity = so3.plus(this.#velocity, so3.vectorAt(change, VELOCITY));
    this.#rotation = so3.product(so3.exp(so3.vectorAt(change, TURN)), this.#rotation);
    this.#accelBias = so3.plus(this.#accelBias, so3.vectorAt(change, ACCEL_BIAS));
    this.#gyroBias = so3.plus(this.#gyroBias, so3.vectorAt(change, GYRO_BIAS));
  }
}
