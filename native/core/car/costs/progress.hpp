// How far the car's progress along the track falls short of the target speed.
#pragma once

#include "../state.hpp"

namespace mppi::car {

// The gradient of counter-clockwise progress. It is longer inside a bend, where a metre counts for more.
constexpr int kProgressXMap = 1, kProgressYMap = 2;

struct ProgressCostParams {
  float weight;
  float direction;  // 1 counter-clockwise, −1 clockwise
};

template <class Real, class World>
MPPI_INLINE Real progressCost(World& world, const ProgressCostParams& p, const Real* x, Real sine,
                              Real cosine, Real targetMps) {
  const Real progressMps = (x[kVx] * cosine - x[kVy] * sine) * world.map(kProgressXMap, x[kX], x[kY]) +
                           (x[kVx] * sine + x[kVy] * cosine) * world.map(kProgressYMap, x[kX], x[kY]);
  const Real gainMps = progressMps * p.direction;
  const Real shortfall = max(targetMps - gainMps, Real(0.0f));
  // Without this, speed past the target would be a nearly free hedge against falling short.
  const Real excess = max(x[kVx] - targetMps, Real(0.0f));
  // The speed cost is blind to direction, and at a high target would outweigh a linear one.
  const Real wrongWay = square(min(gainMps, Real(0.0f))) * targetMps;
  return (shortfall + excess + wrongWay) * p.weight;
}

}  // namespace mppi::car
