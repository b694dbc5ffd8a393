// How the real car differs from its model, as the controller estimates while it drives.
#pragma once

#include "vehicle.hpp"

namespace mppi::car {

struct AdaptationParams {
  float grip;  // the share of the model's tyre forces that the ground gives
  float steeringOffset;
  float gust[3];  // what acts on the rates of vx, vy and yawRate at the rollout's start
  float gustFadeS;
};

// Vehicle::step, adapted, with `gustShare` of the gust left. Gives the lateral acceleration during the step.
template <class Model, class Real, class World>
MPPI_INLINE Real adaptedStep(const Vehicle<Model>& vehicle, const AdaptationParams& p, World& world, Real* x,
                             const Real* u, Real sine, Real cosine, float gustShare) {
  const Real command[kControls] = {clamp(u[kSteering] + p.steeringOffset, -1.0f, 1.0f), u[kThrottle]};
  // In any model, the rates less these terms of the turning frame are what the tyres do.
  const Real turningVx = x[kYawRate] * x[kVy], turningVy = -x[kYawRate] * x[kVx];
  Real rate[kRates];
  vehicle.step(world, x, command, sine, cosine, rate);
  if (p.grip != 1) {
    const float lost = (p.grip - 1) * vehicle.dt;
    x[kVx] += (rate[kInVx] - turningVx) * lost;
    x[kVy] += (rate[kInVy] - turningVy) * lost;
    x[kYawRate] += rate[kInYawRate] * lost;
  }
  MPPI_UNROLL
  for (int i = 0; i < 3; ++i) x[kVx + i] += p.gust[i] * gustShare * vehicle.dt;
  return (rate[kInVy] - turningVy) * p.grip;
}

}  // namespace mppi::car
