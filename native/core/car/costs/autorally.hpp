// AutoRally's own cost: two probes on the map, and a crash that latches.
#pragma once

#include "track.hpp"

namespace mppi::car {

struct AutorallyCostParams {
  float enabled;
  float crashCost, discount, boundaryThreshold, trackSlop, maxSlipRad, absoluteSpeedError;
};

// The unweighted terms of one rollout.
template <class Real>
struct AutorallyCost {
  const AutorallyCostParams& p;
  Real crashed;
  float discount;

  MPPI_INLINE explicit AutorallyCost(const AutorallyCostParams& params)
      : p(params), crashed(0.0f), discount(1) {}

  // Call it once a step, before `crash`.
  template <class World>
  MPPI_INLINE Real track(World& world, const Real* x, Real sine, Real cosine) {
    constexpr float kRolledOverRad = 1.57f;
    Real mean(0.0f);
    for (int probe = 0; probe < 2; ++probe) {
      const float aheadM = probe ? 0.5f : -0.5f;
      const Real height = abs(world.map(kTrackMap, x[kX] + cosine * aheadM, x[kY] + sine * aheadM));
      crashed = select(height >= p.boundaryThreshold || abs(x[kRoll]) > kRolledOverRad, Real(1.0f), crashed);
      mean += height * 0.5f;
    }
    discount *= p.discount;
    return select(mean < p.trackSlop, Real(0.0f), mean);
  }

  MPPI_INLINE Real speed(const Real* x, Real targetMps) const {
    const Real error = x[kVx] - targetMps;
    return p.absoluteSpeedError != 0 ? abs(error) : square(error);
  }

  MPPI_INLINE Real slip(const Real* x) const {
    return select(abs(x[kVx]) > 0.001f, atanOfRatio(abs(x[kVy]), abs(x[kVx])), Real(0.0f));
  }

  MPPI_INLINE Real crash(Real slipRad) const {
    return (crashed * discount + select(slipRad > p.maxSlipRad, Real(1.0f), Real(0.0f))) * p.crashCost;
  }
};

}  // namespace mppi::car
