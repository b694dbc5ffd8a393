// What the CPU and CUDA back ends have in common. Every failure is an exception.
#pragma once

#include <bitset>
#include <cmath>
#include <memory>

#include "../core/noise.hpp"
#include "problem.hpp"

namespace mppi {

struct SolverSize {
  int samples, steps;
};

// Its pointers are to host memory, and hold for one call.
struct SolveInput {
  NoiseInput noise;
  RolloutInput rollout;
  float lambda;
  // CEM gives equal weight to this many of the best finite samples, ties by index. 0 selects MPPI.
  int elites;
};

struct SolveSummary {
  int finiteSamples = 0;  // when 0, the rest means nothing and the update is not written
  int bestSample = 0;     // the first with the lowest cost
  float lowestCost = INFINITY;
  double exponentialSum = 0;    // Σ exp((lowestCost − cost)/λ), under CEM too
  double effectiveSamples = 0;  // (Σ weight)² / Σ weight²
};

// Bit i is set if map i of a new problem is that of the old, so that a copy of it still holds.
using KeptMaps = std::bitset<kMaxMaps>;

class Backend {
 public:
  virtual ~Backend() = default;

  // The new problem has as many controls as the old. If this throws, the old one stays.
  virtual void setProblem(std::shared_ptr<const Problem> problem, KeptMaps keptMaps) = 0;

  // Noise, rollouts, weights and the weighted mean of the perturbations, which goes to `update`
  // (steps × controls). Allocates nothing.
  virtual SolveSummary solve(const SolveInput& input, float* update) = 0;

  // The last solve's costs (infinite where not finite) and weights (the best has 1), for display and checks.
  virtual void readSamples(float* costs, float* weights) = 0;
};

}  // namespace mppi
