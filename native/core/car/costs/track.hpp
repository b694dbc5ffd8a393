// The paper's track cost: h, and a penalty for leaving the track that fades with time.
#pragma once

#include "../state.hpp"

namespace mppi::car {

constexpr int kTrackMap = 0;

struct TrackCostParams {
  float weight;
  float halfLengthM, halfWidthM;  // with the margin; both 0 for a point
};

// The highest h at the body's corners and mid-sides, as the lap verdict takes it.
template <class Real, class World>
MPPI_INLINE Real bodyHeight(World& world, const TrackCostParams& p, const Real* x, Real sine, Real cosine) {
  if (p.halfLengthM == 0 && p.halfWidthM == 0) return world.map(kTrackMap, x[kX], x[kY]);
  Real highest(0.0f);
  for (int probe = 0; probe < 6; ++probe) {
    const float ahead = static_cast<float>(probe / 2 - 1) * p.halfLengthM;
    const float left = probe % 2 ? p.halfWidthM : -p.halfWidthM;
    highest = max(highest, world.map(kTrackMap, x[kX] + cosine * ahead - sine * left,
                                     x[kY] + sine * ahead + cosine * left));
  }
  return highest;
}

template <class Real>
MPPI_INLINE Real trackCost(const TrackCostParams& p, Real height, float margin, float fading) {
  return (height + select(height > 0.99f - margin, Real(10000 * fading), Real(0.0f))) * p.weight;
}

}  // namespace mppi::car
