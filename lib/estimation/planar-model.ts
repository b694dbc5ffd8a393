import { wrapAngle } from "../base/math.js";
import { inner, type Square } from "./matrix.js";
import {
  ACCELERATION,
  AXLE,
  beliefAt,
  GYRO_BIAS,
  gradientOf,
  SIZE,
  SLIDE,
  sidewaysSpeedOf,
  VX,
  WHEEL_SCALE,
  X,
  Y,
  YAW,
  YAW_RATE,
} from "./planar-state.js";
import type { PoseEvidence } from "./samples.js";
import type { Belief, Model, Point, Row } from "./smoother.js";
import { WHEEL_SCALE_SIGMA, wheelSigmaMps } from "./wheel.js";

const ACCELERATION_TIME_S = 0.5;
const SLIDE_TIME_S = 0.5;
const TOLERANCES = [Infinity, Infinity, 0.02, 0.3, 0.3, 3, 0.05, 0.3, 0.05, 0.3];

export interface PlanarPose {
  readonly kind: "pose";
  readonly x: number;
  readonly y: number;
  /** The car's, with the sensor's mounting angle taken off. */
  readonly yaw: number;
  /** The sensor's place on the car. */
  readonly aheadM: number;
  readonly leftM: number;
  readonly sigmaM: number;
  readonly sigmaYaw: number;
}

export interface PlanarWheel {
  readonly kind: "wheel";
  readonly speedMps: number;
  readonly sigma: number;
  /** The reading tells the speed alone, and nothing of the wheels' scale. */
  readonly keepsScale?: boolean;
}

export type PlanarObservation =
  | PlanarPose
  | PlanarWheel
  | ({ readonly kind: "match" } & PoseEvidence)
  | { readonly kind: "gyro"; readonly yawRate: number; readonly sigma: number };

function sensorArm(yaw: number, { aheadM, leftM }: PlanarPose): [number, number] {
  return [aheadM * Math.cos(yaw) - leftM * Math.sin(yaw), aheadM * Math.sin(yaw) + leftM * Math.cos(yaw)];
}

/** A random walk of a speed along `angle`, and its integral, as two independent parts. */
function addSpeedWalk(noise: Square, index: number, density: number, angle: number, dtS: number): void {
  const variance = density * density * dtS;
  const alongX: [number, number] = [X, Math.cos(angle) * dtS];
  const alongY: [number, number] = [Y, Math.sin(angle) * dtS];
  noise.addOuter(gradientOf([index, 2], alongX, alongY), variance / 4);
  noise.addOuter(gradientOf(alongX, alongY), variance / 12);
}

function addNoise(noise: Square, from: Point, dtS: number, heading: number): void {
  const speed = Math.abs(from[VX]);
  const cornering = speed * Math.abs(from[YAW_RATE]);
  noise.addRandomWalk(YAW, YAW_RATE, 0.3 + 0.7 * Math.min(speed, 2), dtS);
  noise.addRandomWalk(VX, ACCELERATION, 5, dtS);
  addSpeedWalk(noise, VX, 0.3, heading, dtS);
  addSpeedWalk(noise, SLIDE, 0.05 + 0.03 * speed + 0.06 * cornering, heading + Math.PI / 2, dtS);
  for (const index of [AXLE, WHEEL_SCALE, GYRO_BIAS]) noise.addSymmetric(index, index, 1e-6 * dtS);
}

/** A car on a flat floor with no IMU, whose speed and turning change smoothly. A link is its duration. */
export const planarModel: Model<number, PlanarObservation> = {
  tolerances: TOLERANCES,

  link: (fromS, toS) => toS - fromS,

  retract: (point, step) => point.map((value, index) => value + step[index]),

  difference(point, base, step) {
    for (let index = 0; index < SIZE; index++) step[index] = point[index] - base[index];
  },

  predict(from, dtS, jacobian, noise) {
    const heading = from[YAW] + (from[YAW_RATE] * dtS) / 2;
    const forward = from[VX] + (from[ACCELERATION] * dtS) / 2;
    const sideways = sidewaysSpeedOf(from);
    const [cos, sin] = [Math.cos(heading) * dtS, Math.sin(heading) * dtS];
    const to = from.slice();
    jacobian.setIdentity();
    for (const [index, byForward, bySideways] of [
      [X, cos, -sin],
      [Y, sin, cos],
    ]) {
      const byHeading = forward * bySideways - sideways * byForward;
      to[index] += forward * byForward + sideways * bySideways;
      jacobian.set(index, YAW, byHeading);
      jacobian.set(index, VX, byForward);
      jacobian.set(index, YAW_RATE, (byHeading * dtS) / 2 + from[AXLE] * bySideways);
      jacobian.set(index, ACCELERATION, (byForward * dtS) / 2);
      jacobian.set(index, AXLE, from[YAW_RATE] * bySideways);
      jacobian.set(index, SLIDE, bySideways);
    }
    for (const [index, rate] of [
      [YAW, YAW_RATE],
      [VX, ACCELERATION],
    ]) {
      to[index] += from[rate] * dtS;
      jacobian.set(index, rate, dtS);
    }
    for (const [index, timeS] of [
      [ACCELERATION, ACCELERATION_TIME_S],
      [SLIDE, SLIDE_TIME_S],
    ]) {
      jacobian.set(index, index, Math.exp(-dtS / timeS));
      to[index] *= jacobian.at(index, index);
    }
    noise.values.fill(0);
    addNoise(noise, from, dtS, heading);
    return to;
  },

  measure(observation, point): Row[] {
    if (observation.kind === "wheel") {
      const gradient = gradientOf(
        [VX, point[WHEEL_SCALE]],
        [WHEEL_SCALE, observation.keepsScale ? 0 : point[VX]],
      );
      const residual = observation.speedMps - point[WHEEL_SCALE] * point[VX];
      return [{ residual, gradient, sigma: observation.sigma }];
    }
    if (observation.kind === "gyro") {
      const residual = observation.yawRate - point[YAW_RATE] - point[GYRO_BIAS];
      return [{ residual, gradient: gradientOf([YAW_RATE, 1], [GYRO_BIAS, 1]), sigma: observation.sigma }];
    }
    if (observation.kind === "match") {
      const { x, y, yaw } = observation.pose;
      const step = [point[X] - x, point[Y] - y, wrapAngle(point[YAW] - yaw)];
      return observation.rows.map(({ slopes, offset, sigma }) => ({
        residual: offset - inner(slopes, step),
        gradient: gradientOf([X, slopes[0]], [Y, slopes[1]], [YAW, slopes[2]]),
        sigma,
      }));
    }
    const { x, y, yaw, sigmaM, sigmaYaw } = observation;
    const [armX, armY] = sensorArm(point[YAW], observation);
    return [
      { residual: x - point[X] - armX, gradient: gradientOf([X, 1], [YAW, -armY]), sigma: sigmaM },
      { residual: y - point[Y] - armY, gradient: gradientOf([Y, 1], [YAW, armX]), sigma: sigmaM },
      { residual: wrapAngle(yaw - point[YAW]), gradient: gradientOf([YAW, 1]), sigma: sigmaYaw },
    ];
  },
};

export function planarWheel(speedMps: number, point: Point): PlanarObservation {
  const levelForce = Math.hypot(point[ACCELERATION], point[VX] * point[YAW_RATE]);
  return { kind: "wheel", speedMps, sigma: wheelSigmaMps(speedMps, levelForce) };
}

export function firstPlanarBelief(pose: PlanarPose): Belief {
  const [armX, armY] = sensorArm(pose.yaw, pose);
  return beliefAt({ x: pose.x - armX, y: pose.y - armY, yaw: pose.yaw }, 1, WHEEL_SCALE_SIGMA, {});
}
