import { InertialEstimator } from "./inertial-estimator.js";
import { PlanarEstimator } from "./planar-estimator.js";
import { RADIANS_PER_DEGREE } from "./rotation.js";
import type { Estimator, EstimatorOptions } from "./samples.js";
import { WheelCheck } from "./wheel.js";

export function createEstimator(hasImu: boolean, options: EstimatorOptions): Estimator {
  const estimator = hasImu ? new InertialEstimator(options) : new PlanarEstimator(options);
  const wheels = new WheelCheck();
  const mountingYaw = options.settings.pose.yawDeg * RADIANS_PER_DEGREE;
  return {
    add(sample) {
      if (sample.kind === "wheel") wheels.addWheel(sample.speedMps);
      if (sample.kind === "pose") wheels.addPose(sample.t, sample.x, sample.y, sample.yaw - mountingYaw);
      return estimator.add(sample);
    },
  };
}
