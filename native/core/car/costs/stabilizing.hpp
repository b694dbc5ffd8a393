// The paper's stabilizing cost: the squared slip angle, and a penalty for a spin.
#pragma once

#include "../cost.hpp"

namespace mppi::car {

template <class Real>
struct StabilizingCost : CostDefaults {
  static constexpr Names kSums = {"stabilizing"};

  struct Params {
    float weight;
    MPPI_NAMED(weight)
  };

  template <class Car>
  MPPI_INLINE void add(const Params& p, Car& car, Real& stabilizing) {
    constexpr float kSpinRad = 0.75f;
    const Real cost = square(car.slipRad) + select(car.slipRad > kSpinRad, Real(10000.0f), Real(0.0f));
    addUnfused(stabilizing, cost * p.weight * car.scale);
  }
};

}  // namespace mppi::car
