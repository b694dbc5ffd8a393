#pragma once

#include "../state.hpp"

namespace mppi::car {

// Metres from the line, and its speed at the nearest point.
constexpr int kLineDistanceMap = 3, kLineSpeedMap = 4;

struct RaceLineCostParams {
  float enabled, weight;
};

// Also lowers `targetMps` to the line's speed.
template <class Real, class World>
MPPI_INLINE Real raceLineCost(World& world, const RaceLineCostParams& p, const Real* x, Real& targetMps) {
  targetMps = min(world.map(kLineSpeedMap, x[kX], x[kY]), targetMps);
  return square(world.map(kLineDistanceMap, x[kX], x[kY])) * p.weight;
}

}  // namespace mppi::car
