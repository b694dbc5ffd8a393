// What a file in costs/ defines: race_line.hpp has `template <class Real> struct RaceLineCost :
// CostDefaults`, with
//   struct Params;                    floats, ending in MPPI_NAMED
//   static constexpr Names kSums;     its lines in a step's `costs`
//   template <class Car> void add(const Params&, Car&, a Car::Map for each of kMaps, a Real& for each of
//   kSums);
// and any of the members below. One is made for each rollout, so it can remember earlier steps.
// Terms that give the same name share that sum or map.
#pragma once

#include "../named.hpp"
#include "state.hpp"

namespace mppi::car {

struct CostDefaults {
  static constexpr Names kMaps = {};
  // Such terms are added first, so that all others see the `targetMps` that they leave.
  static constexpr bool kLowersTarget = false;

  // Called before the first step.
  template <class Params>
  MPPI_INLINE void start(const Params&, float /*dt*/) {}
};

// `sum += cost`, but on a GPU never fused with the last product in `cost`. The first three sums have always
// been rounded so there, and logs replay bit for bit. A new term has no need of it.
template <class Real>
MPPI_INLINE void addUnfused(Real& sum, Real cost) {
#ifdef __CUDA_ARCH__
  sum = __fadd_rn(sum, cost);
#else
  sum += cost;
#endif
}

// What several terms read.
struct SharedParams {
  float halfLengthM, halfWidthM;  // of the body, with its margin; both 0 for a point
  float targetMps;
  float edgeMargin;   // to add to h, while the model is seen to be wrong
  float skipsHeight;  // 1 while no term that is on reads `height`
  MPPI_NAMED(halfLengthM, halfWidthM, targetMps, edgeMargin, skipsHeight)
};

// The car after a step, as the terms see it.
template <class Real, class World>
struct CarAfterStep {
  struct Map {
    World& world;
    const int index;

    MPPI_INLINE Real at(Real x, Real y) const { return world.map(index, x, y); }
  };

  World& world;
  const SharedParams& shared;
  const Real *x, *u;
  const Real sine, cosine;              // of the yaw
  const Real height;                    // the highest h under the body
  const Real slipRad;                   // without its sign
  const Real lateralMps2, forwardMps2;  // what the tyres and the motor gave during the step
  Real targetMps;
  Real isOffTrack;    // 1 or 0. `course` sets it for the terms that follow it in the alphabet.
  const float timeS;  // from the rollout's start
  const float scale;  // multiply a cost by this, so that weights mean the same at any rate
};

}  // namespace mppi::car
