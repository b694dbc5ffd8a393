import { RADIANS_PER_DEGREE } from "../base/math.js";
import { InertialEstimator } from "./inertial-estimator.js";
import { PlanarEstimator } from "./planar-estimator.js";
import type { Estimator, EstimatorOptions } from "./samples.js";
import { wheelScaleCheck } from "./wheel.js";

export function createEstimator(hasImu: boolean, options: EstimatorOptions): Estimator {
  const estimator = hasImu ? new InertialEstimator(options) : new PlanarEstimator(options);
  const checkWheels = wheelScaleCheck(options.settings.pose.yawDeg * RADIANS_PER_DEGREE);
  return {
    add(sample) {
      checkWheels(sample);
      return estimator.add(sample);
    },
  };
}
