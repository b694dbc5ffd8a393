// The kernels that are the same for every problem. Each function only queues its kernel on the stream.
#pragma once

#include "../native/core/noise.hpp"
#include "abi.hpp"

namespace mppi::cuda {

// Device memory for one solve. Neighbouring threads take neighbouring samples.
struct Samples {
  int count, padded;
  float* perturbations;  // (steps × controls) × padded
  float* costs;
  float* weights;
};

// SolveSummary's sources. The update follows it in memory, so that one copy brings back both.
struct Totals {
  double exponentialSum, weightSum, squaredWeightSum;
  float lowestCost;
  int bestSample, finiteSamples;
};

// Writes the perturbations, and sets the costs to the control costs. `input` points to device memory.
cudaError_t drawNoise(const NoiseInput& input, const Samples& samples, cudaStream_t stream);

// Makes every cost that is not finite infinite, and writes the weights and totals.
cudaError_t weighSamples(const Samples& samples, float lambda, int elites, Totals* totals,
                         cudaStream_t stream);

// Writes the weighted mean of each of the `values` rows of perturbations.
cudaError_t averageSamples(const Samples& samples, const Totals* totals, int values, float* update,
                           cudaStream_t stream);

// Null for an unknown name.
const ProblemTable* builtInProblem(const char* name);

}  // namespace mppi::cuda
