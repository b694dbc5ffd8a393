// The paper's speed cost.
#pragma once

#include "../cost.hpp"

namespace mppi::car {

template <class Real>
struct SpeedCost : CostDefaults {
  static constexpr Names kSums = {"speed"};

  struct Params {
    float weight;
    MPPI_NAMED(weight)
  };

  template <class Car>
  MPPI_INLINE void add(const Params& p, Car& car, Real& speed) {
    addUnfused(speed, square(car.x[kVx] - car.targetMps) * p.weight * car.scale);
  }
};

}  // namespace mppi::car
