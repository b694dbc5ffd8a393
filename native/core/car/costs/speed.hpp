#pragma once

#include "../state.hpp"

namespace mppi::car {

struct SpeedCostParams {
  float weight, targetMps;
};

template <class Real>
MPPI_INLINE Real speedCost(const SpeedCostParams& p, const Real* x, Real targetMps) {
  return square(x[kVx] - targetMps) * p.weight;
}

}  // namespace mppi::car
