import { wrapAngle } from "../base/math.js";
import type { Pose } from "../track/track.js";
import type { CarState } from "../vehicle/state.js";
import { inner, Square, type Vector, zeros } from "./matrix.js";
import type { PoseEvidence } from "./samples.js";
import type { Belief, Model, Point, Quantity, Row } from "./smoother.js";
import { WHEEL_SCALE_SIGMA, wheelSigmaMps } from "./wheel.js";

const X = 0;
const Y = 1;
const YAW = 2;
const VX = 3;
const YAW_RATE = 4;
const ACCELERATION = 5;
/** How far the car's point lies ahead of the one that does not move sideways, at the rear axle. */
const AXLE = 6;
/** The sideways speed that turning about that axle leaves unexplained. */
const SLIDE = 7;
const WHEEL_SCALE = 8;
const GYRO_BIAS = 9;
const SIZE = 10;
const POSE = [X, Y, YAW];

const ACCELERATION_TIME_S = 0.5;
const SLIDE_TIME_S = 0.5;
const TOLERANCES = [
  Number.POSITIVE_INFINITY,
  Number.POSITIVE_INFINITY,
  0.02,
  0.3,
  0.3,
  3,
  0.05,
  0.3,
  0.05,
  0.3,
];
const GYRO_BIAS_SIGMA = 0.03;
/** Wheels teach their scale neither at a crawl, where a VESC reads badly, nor when further out than any scale is. */
const CRAWL_MPS = 1;
const MOST_SCALE_ERROR = 0.2;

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

export type PlanarObservation =
  | PlanarPose
  | ({ readonly kind: "match" } & PoseEvidence)
  | {
      readonly kind: "wheel";
      readonly speedMps: number;
      readonly sigma: number;
      readonly keepsScale?: boolean;
    }
  | { readonly kind: "gyro"; readonly yawRate: number; readonly sigma: number };

/** The newest readings of the sensors that the car has. */
export interface Motion {
  readonly speedMps?: number;
  readonly yawRate?: number;
}

function gradientOf(...slopes: readonly (readonly [index: number, slope: number])[]): Vector {
  const gradient = zeros(SIZE);
  for (const [index, slope] of slopes) gradient[index] = slope;
  return gradient;
}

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
    const sideways = from[AXLE] * from[YAW_RATE] + from[SLIDE];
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

/** Matches are precise enough to show how sharply a 1:10 car turns in, brakes and slides. */
export const agileModel: Model<number, PlanarObservation> = {
  ...planarModel,
  predict(from, dtS, jacobian, noise) {
    const to = planarModel.predict(from, dtS, jacobian, noise);
    noise.addRandomWalk(YAW, YAW_RATE, 1 * Math.min(Math.abs(from[VX]), 2), dtS);
    noise.addRandomWalk(VX, ACCELERATION, 10, dtS);
    return to;
  },
};

/** A gyro's scale is seldom better than a few per cent. */
export function planarGyro(yawRate: number): PlanarObservation {
  return { kind: "gyro", yawRate, sigma: 0.03 + 0.03 * Math.abs(yawRate) };
}

export function planarWheel(speedMps: number, point: Point): PlanarObservation {
  const levelForce = Math.hypot(point[ACCELERATION], point[VX] * point[YAW_RATE]);
  return { kind: "wheel", speedMps, sigma: wheelSigmaMps(speedMps, levelForce) };
}

/** For wheels whose noise is known, and whose spins are left out. Their scale is then learned in bends too. */
export function grippingWheel(speedMps: number, point: Point, noiseMps: number): PlanarObservation {
  const slipMps =
    0.04 +
    0.01 * Math.abs(speedMps) +
    0.03 * Math.abs(point[ACCELERATION]) +
    0.01 * Math.abs(point[VX] * point[YAW_RATE]);
  const keepsScale = Math.abs(point[VX]) < CRAWL_MPS || Math.abs(speedMps / point[VX] - 1) > MOST_SCALE_ERROR;
  return { kind: "wheel", speedMps, sigma: Math.hypot(slipMps, 1.5 * noiseMps), keepsScale };
}

/** What wheels that do not slip would read. */
export function wheelReadingOf(point: Point): number {
  return point[WHEEL_SCALE] * point[VX];
}

export function firstPlanarBelief(pose: PlanarPose): Belief {
  const [armX, armY] = sensorArm(pose.yaw, pose);
  return beliefAt({ x: pose.x - armX, y: pose.y - armY, yaw: pose.yaw }, 1, WHEEL_SCALE_SIGMA, {});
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

export function planarQuantities(point: Point): Record<keyof CarState, Quantity> {
  const itself = (index: number): Quantity => ({ value: point[index], gradient: gradientOf([index, 1]) });
  return {
    x: itself(X),
    y: itself(Y),
    yaw: { ...itself(YAW), value: wrapAngle(point[YAW]) },
    roll: { value: 0, gradient: gradientOf() },
    vx: itself(VX),
    vy: {
      value: point[AXLE] * point[YAW_RATE] + point[SLIDE],
      gradient: gradientOf([AXLE, point[YAW_RATE]], [YAW_RATE, point[AXLE]], [SLIDE, 1]),
    },
    yawRate: itself(YAW_RATE),
  };
}
