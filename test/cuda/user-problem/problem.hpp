// A user's problem at the limits: two networks, two maps and the most parameters. index.js has its twin.
#pragma once

#include "../../../native/core/abi.hpp"
#include "../../../native/core/math.hpp"

namespace {

struct UserProblem {
  static constexpr int kCudaThreads = TEAM;

  static MPPI_INLINE constexpr mppi::ProblemShape shape() {
    return {2, 1, 1, mppi::kMaxParams, 2, 2, {3, 5}, {5, 2}};
  }

  template <class Real, class World>
  struct Run {
    World& world;
    const float* params;
    const float dt;

    MPPI_INLINE Run(World& world, const float* params, float dt) : world(world), params(params), dt(dt) {}

    MPPI_INLINE void step(Real* x, const Real* u) {
      const Real inputs[3] = {x[0], x[1], u[0]};
      Real features[5], rates[2];
      world.template network<3, 5>(0, inputs, features);
      world.template network<5, 2>(1, features, rates);
      for (int i = 0; i < 2; ++i) x[i] += rates[i] * dt;
    }

    MPPI_INLINE void addCosts(const Real* x, const Real* u, int step, Real* terms) {
      terms[0] += world.map(0, x[0], x[1]) + world.map(1, u[0], x[0]) * params[mppi::kMaxParams - 1 - step];
    }

    MPPI_INLINE Real terminalCost(const Real* x) const { return mppi::square(x[0]) * params[0]; }
  };
};

}  // namespace
