// A problem whose cost is a map's value at the controls, by which the self-check reads a back end's maps.
#pragma once

#include "abi.hpp"
#include "math.hpp"

namespace mppi {

struct MapProbe {
  static constexpr int kCudaThreads = 1;

  static MPPI_INLINE constexpr ProblemShape shape() { return {1, 2, 1, 0, 1, 0, {}, {}}; }

  template <class Real, class World>
  struct Run {
    World& world;

    MPPI_INLINE Run(World& world, const float*, float) : world(world) {}
    MPPI_INLINE void step(Real*, const Real*) const {}
    MPPI_INLINE void addCosts(const Real*, const Real* u, int, Real* terms) const {
      terms[0] += world.map(0, u[0], u[1]);
    }
    MPPI_INLINE Real terminalCost(const Real*) const { return Real(0.0f); }
  };
};

}  // namespace mppi
