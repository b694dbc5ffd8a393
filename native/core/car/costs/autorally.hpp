// AutoRally's own cost: two probes on the map, and a crash that latches.
#pragma once

#include "../cost.hpp"

namespace mppi::car {

template <class Real>
struct AutorallyCost : CostDefaults {
  static constexpr Names kMaps = {"track"};
  static constexpr Names kSums = {"track", "speed", "stabilizing", "crash"};

  struct Params {
    float trackWeight, speedWeight, slipWeight;
    float crashCost, discount, boundaryThreshold, trackSlop, maxSlipRad, absoluteSpeedError;
    MPPI_NAMED(trackWeight, speedWeight, slipWeight, crashCost, discount, boundaryThreshold, trackSlop,
               maxSlipRad, absoluteSpeedError)
  };

  Real crashed = Real(0.0f);
  float discount = 1;

  template <class Car>
  MPPI_INLINE void add(const Params& p, Car& car, typename Car::Map heights, Real& track, Real& speed,
                       Real& stabilizing, Real& crash) {
    constexpr float kRolledOverRad = 1.57f;
    const Real* x = car.x;
    const Real slipRad = select(abs(x[kVx]) > 0.001f, atanOfRatio(abs(x[kVy]), abs(x[kVx])), Real(0.0f));
    Real mean(0.0f);
    for (int probe = 0; probe < 2; ++probe) {
      const float aheadM = probe ? 0.5f : -0.5f;
      const Real height = abs(heights.at(x[kX] + car.cosine * aheadM, x[kY] + car.sine * aheadM));
      crashed = select(height >= p.boundaryThreshold || abs(x[kRoll]) > kRolledOverRad, Real(1.0f), crashed);
      mean += height * 0.5f;
    }
    discount *= p.discount;
    addUnfused(track, select(mean < p.trackSlop, Real(0.0f), mean) * p.trackWeight);
    const Real error = x[kVx] - car.targetMps;
    addUnfused(speed, (p.absoluteSpeedError != 0 ? abs(error) : square(error)) * p.speedWeight);
    addUnfused(stabilizing, square(slipRad) * p.slipWeight);
    crash += (crashed * discount + select(slipRad > p.maxSlipRad, Real(1.0f), Real(0.0f))) * p.crashCost;
  }
};

}  // namespace mppi::car
