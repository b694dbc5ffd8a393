#pragma once

#include "abi.hpp"
#include "noise.hpp"

namespace mppi {

struct SolveInput {
  NoiseInput noise;
  RolloutInput rollout;
  float lambda;
  // CEM gives equal weight to this many of the best finite samples, ties by index. 0 selects MPPI.
  int elites;
};

}  // namespace mppi
