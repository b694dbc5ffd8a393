// The plain kernels that are the same for every problem. Each function only queues its kernel on the stream.
// `inputs` is the buffer of inputs.hpp.
#pragma once

#include "abi.hpp"

namespace mppi::cuda {

// Writes the perturbations, and sets the costs to the control costs.
cudaError_t drawNoise(const float* inputs, InputSizes sizes, const Samples& samples, cudaStream_t stream);

// Makes every cost that is not finite infinite, and writes the weights and totals.
cudaError_t weighSamples(const Samples& samples, const float* inputs, Totals* totals, cudaStream_t stream);

// Writes the weighted mean of each of the `values` rows of perturbations.
cudaError_t averageSamples(const Samples& samples, const Totals* totals, int values, float* update,
                           cudaStream_t stream);

// Null for an unknown name.
const ProblemTable* builtInProblem(const char* name);

}  // namespace mppi::cuda
