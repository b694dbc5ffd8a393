#pragma once

#include "../state.hpp"

namespace mppi::car {

struct StabilizingCostParams {
  float weight;
};

// Its size. Below 1 m/s it is 0: noise alone would look like a slide.
template <class Real>
MPPI_INLINE Real slipAngleRad(const Real* x) {
  return select(square(x[kVx]) + square(x[kVy]) < 1.0f, Real(0.0f), atanOfRatio(abs(x[kVy]), abs(x[kVx])));
}

template <class Real>
MPPI_INLINE Real stabilizingCost(const StabilizingCostParams& p, Real slipRad) {
  constexpr float kSpinRad = 0.75f;
  return (square(slipRad) + select(slipRad > kSpinRad, Real(10000.0f), Real(0.0f))) * p.weight;
}

}  // namespace mppi::car
