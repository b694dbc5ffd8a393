import { clamp, RADIANS_PER_DEGREE } from "../base/math.js";
import type { Reading } from "./imu-history.js";
import type { Fix } from "./inertial-factors.js";
import { GRAVITY_MPS2, perAxis, put, SIZE, WHEEL_SCALE } from "./inertial-state.js";
import type { LocalGnssSample } from "./localiser.js";
import { Square, zeros } from "./matrix.js";
import { POSITION } from "./preintegration.js";
import { apply, fromEuler, norm, plus, type Vector3 } from "./rotation.js";
import type { PoseSample } from "./samples.js";
import type { EstimationSettings } from "./settings.js";
import type { Belief } from "./smoother.js";
import { WHEEL_SCALE_SIGMA } from "./wheel.js";

/** Receivers claim less than this, but an antenna on a moving car does not deliver it. */
const MIN_SIGMA_M = 0.005;
/** Error past what RTK gives is slow, so that averaging does not remove it. */
const RTK_SIGMA_M = 0.05;
const VERTICAL_DILUTION = 2;
/** A pose has no height, so the floor is taken to be about flat. */
const FLOOR_SIGMA_M = 0.1;

export function gnssFix(sample: LocalGnssSample, reading: Reading, settings: EstimationSettings): Fix {
  const { x, y, z } = sample;
  const sigma = Math.max(sample.sigma, MIN_SIGMA_M);
  const wanderM = Math.sqrt(Math.max(sigma ** 2 - RTK_SIGMA_M ** 2, 0));
  return {
    kind: "fix",
    reading,
    lever: plus(settings.gnss.position, settings.imu.position, -1),
    position: [x, y, z],
    sigma: [sigma, sigma, VERTICAL_DILUTION * (sigma + wanderM)],
    wanderM,
  };
}

export function poseFix(sample: PoseSample, reading: Reading, { pose, imu }: EstimationSettings): Fix {
  return {
    kind: "fix",
    reading,
    lever: plus(pose.position, imu.position, -1),
    position: [sample.x, sample.y, pose.position[2]],
    sigma: [pose.sigmaM, pose.sigmaM, FLOOR_SIGMA_M],
    wanderM: 0,
    yaw: {
      value: sample.yaw - pose.yawDeg * RADIANS_PER_DEGREE,
      sigma: pose.sigmaYawDeg * RADIANS_PER_DEGREE,
    },
  };
}

/** A wide prior about the first fix, levelled by the IMU's mean readings unless the car is manoeuvring. */
export function firstBelief(
  fix: Fix,
  { force, rate }: { force: Vector3; rate: Vector3 },
  yaw: { value: number; sigma: number },
  clockSigmaS: number,
): Belief {
  const calm = norm(rate) < 0.1 && Math.abs(norm(force) - GRAVITY_MPS2) < 0.5;
  const pitch = Math.asin(clamp(-force[0] / norm(force), -1, 1));
  const rotation = fromEuler(calm ? [Math.atan2(force[1], force[2]), pitch, yaw.value] : [0, 0, yaw.value]);
  const point = [...zeros(SIZE), ...rotation];
  put(point, POSITION, plus(fix.position, apply(rotation, fix.lever), -1));
  point[WHEEL_SCALE] = 1;
  const sigmas = perAxis({
    tilt: 0.15,
    yaw: yaw.sigma,
    velocity: 5,
    position: 1 + 3 * fix.sigma[2],
    gyroBias: 0.02,
    accelBias: 0.15,
    wheelScale: WHEEL_SCALE_SIGMA,
    clockOffset: clockSigmaS,
    wander: 1,
    gain: 0.003,
  });
  return { point, covariance: Square.diagonal(sigmas.map((sigma) => sigma ** 2)) };
}
