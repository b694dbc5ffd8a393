// Soft limits: the square of the share by which each is passed.
#pragma once

#include "../state.hpp"

namespace mppi::car {

// Lateral acceleration, roll, slip and steering.
constexpr int kLimits = 4;

struct LimitsCostParams {
  float weight;
  float perLimit[kLimits];  // reciprocals; 0 for no limit
};

template <class Real>
MPPI_INLINE Real limitsCost(const LimitsCostParams& p, const Real (&values)[kLimits]) {
  Real sum(0.0f);
  MPPI_UNROLL
  for (int i = 0; i < kLimits; ++i) sum += square(max(abs(values[i]) * p.perLimit[i] - 1.0f, Real(0.0f)));
  return sum * p.weight;
}

}  // namespace mppi::car
