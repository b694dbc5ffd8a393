// A soft wall, which rises inside the edge so that the car turns away before the hard penalty is near.
#pragma once

#include "../state.hpp"

namespace mppi::car {

struct WallCostParams {
  float weight;
  float start;   // the h at which it begins
  float fadeS;   // the time constant with which it fades along the rollout
  float margin;  // added to h here and in the hard penalty
};

template <class Real>
MPPI_INLINE Real wallCost(const WallCostParams& p, Real height) {
  return square(max(height + (p.margin - p.start), Real(0.0f))) * p.weight;
}

}  // namespace mppi::car
