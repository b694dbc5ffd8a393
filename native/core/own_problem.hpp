// A user's own system, as a problem for rollout.hpp.
//
// lib/compile/emit.ts writes Functions, which has:
//   static constexpr ProblemShape shape();
//   Functions(const float* params, float dt);
//   void step(World&, Real* x, const Real* u);
//   void costs(World&, const Real* x, const Real* u, float t, Real* terms);   sets one step's terms
//   Real terminalCost(World&, const Real* x);
// None of them branches, so every thread reaches every network call.
#pragma once

#include "abi.hpp"
#include "math.hpp"

namespace mppi {

constexpr int kOwnCudaThreads = 8;

template <class Functions, class Real, class World>
MPPI_INLINE void addOwnCosts(const Functions& functions, World& world, const Real* x, const Real* u, int step,
                             float scale, Real* terms) {
  constexpr int kTerms = Functions::shape().terms;
  Real costs[kTerms];
  functions.costs(world, x, u, static_cast<float>(step), costs);
  MPPI_UNROLL
  for (int i = 0; i < kTerms; ++i) terms[i] += costs[i] * scale;
}

template <class Functions>
struct OwnProblem {
  static constexpr int kCudaThreads = kOwnCudaThreads;

  static MPPI_INLINE constexpr ProblemShape shape() { return Functions::shape(); }

  template <class Real, class World>
  struct Run {
    World& world;
    const Functions functions;

    MPPI_INLINE Run(World& world, const float* params, float dt) : world(world), functions(params, dt) {}

    MPPI_INLINE void step(Real* x, const Real* u) const { functions.step(world, x, u); }

    MPPI_INLINE void addCosts(const Real* x, const Real* u, int step, Real* terms) const {
      addOwnCosts(functions, world, x, u, step, 1.0f, terms);
    }

    MPPI_INLINE Real terminalCost(const Real* x) const { return functions.terminalCost(world, x); }
  };
};

}  // namespace mppi
