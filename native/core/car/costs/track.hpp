// The paper's track cost: h, and a penalty for leaving the track that fades with time.
#pragma once

#include "../cost.hpp"

namespace mppi::car {

template <class Real>
struct TrackCost : CostDefaults {
  static constexpr Names kSums = {"track"};

  struct Params {
    float weight;
    MPPI_NAMED(weight)
  };

  float fading = 1, fadingPerStep;

  MPPI_INLINE void start(const Params&, float dt) {
    fadingPerStep = exp(dt / kReferenceDtS * logOfPositive(0.9f));
  }

  template <class Car>
  MPPI_INLINE void add(const Params& p, Car& car, Real& track) {
    const Real outside = select(car.height > 0.99f - car.shared.edgeMargin, Real(10000 * fading), Real(0.0f));
    addUnfused(track, (car.height + outside) * p.weight * car.scale);
    fading *= fadingPerStep;
  }
};

}  // namespace mppi::car
