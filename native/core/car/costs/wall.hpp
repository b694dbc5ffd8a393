// A soft wall, which rises inside the edge so that the car turns away before the hard penalty is near.
#pragma once

#include "../cost.hpp"

namespace mppi::car {

template <class Real>
struct WallCost : CostDefaults {
  static constexpr Names kSums = {"wall"};

  struct Params {
    float weight;
    float start;  // the h at which it begins
    float fadeS;  // the time constant with which it fades along the rollout
    MPPI_NAMED(weight, start, fadeS)
  };

  float fading = 1, fadingPerStep;

  MPPI_INLINE void start(const Params& p, float dt) { fadingPerStep = exp(-dt / p.fadeS); }

  template <class Car>
  MPPI_INLINE void add(const Params& p, Car& car, Real& wall) {
    const Real depth = max(car.height + (car.shared.edgeMargin - p.start), Real(0.0f));
    wall += square(depth) * p.weight * (car.scale * fading);
    fading *= fadingPerStep;
  }
};

}  // namespace mppi::car
