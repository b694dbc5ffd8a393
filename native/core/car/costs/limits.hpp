// Soft limits: the square of the share by which each is passed.
#pragma once

#include "../cost.hpp"

namespace mppi::car {

template <class Real>
struct LimitsCost : CostDefaults {
  static constexpr Names kSums = {"limits"};

  struct Params {
    float weight;
    float perLateralMps2, perRollRad, perSlipRad, perSteering;  // 1 over each limit; 0 for none
    MPPI_NAMED(weight, perLateralMps2, perRollRad, perSlipRad, perSteering)
  };

  static MPPI_INLINE Real excess(Real value, float perLimit) {
    return square(max(abs(value) * perLimit - 1.0f, Real(0.0f)));
  }

  template <class Car>
  MPPI_INLINE void add(const Params& p, Car& car, Real& limits) {
    Real sum(0.0f);
    sum += excess(car.lateralMps2, p.perLateralMps2);
    sum += excess(car.x[kRoll], p.perRollRad);
    sum += excess(car.slipRad, p.perSlipRad);
    sum += excess(car.u[kSteering], p.perSteering);
    limits += sum * p.weight * car.scale;
  }
};

}  // namespace mppi::car
