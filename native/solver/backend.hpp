// What the CPU and CUDA back ends have in common. Every failure is an exception.
#pragma once

#include <bitset>
#include <cmath>
#include <memory>
#include <stdexcept>

#include "../core/solve_input.hpp"
#include "problem.hpp"

namespace mppi {

struct SolverSize {
  int samples, steps;
};

// How a back end computes a problem. lib/control chooses it, after checking that it is sound.
struct Method {
  // On the CPU, bit i runs network i in 16 bits.
  std::bitset<kMaxNetworks> shortNetworks;
  // On CUDA, the samples in a block of the fused kernel: 32, 64 or 128. 0 selects the plain kernels.
  int blockSamples = 0;
};

struct SolveSummary {
  int finiteSamples = 0;  // when 0, the rest means nothing and the update is not written
  int bestSample = 0;     // the first with the lowest cost
  float lowestCost = INFINITY;
  double exponentialSum = 0;    // Σ exp((lowestCost − cost)/λ), under CEM too
  double effectiveSamples = 0;  // (Σ weight)² / Σ weight²
  int samples = 0;              // that were taken, if not all
};

// Bit i is set if map i of a new problem is that of the old, so that a copy of it still holds.
using KeptMaps = std::bitset<kMaxMaps>;

class Backend {
 public:
  virtual ~Backend() = default;

  // The new problem has as many controls as the old. If this throws, the old one stays.
  virtual void setProblem(std::shared_ptr<const Problem> problem, KeptMaps keptMaps,
                          const Method& method) = 0;

  // Noise, rollouts, weights and the weighted mean of the perturbations, which goes to `update`
  // (steps × controls). Allocates nothing. The input's pointers need hold only for the call.
  virtual SolveSummary solve(const SolveInput& input, float* update) = 0;

  // Later solves need take only the first so many samples. A GPU runs them all, in the same time.
  virtual void limitSamples(int) {}

  // Runs the GPU's part of the last solve again, back to back, by which a benchmark tells it from the launch.
  virtual void repeatSolve(int) { throw std::logic_error("Only CUDA repeats a solve."); }

  // The last solve's costs (infinite where not finite) and weights (the best has 1), for display and checks.
  virtual void readSamples(float* costs, float* weights) = 0;
};

}  // namespace mppi
