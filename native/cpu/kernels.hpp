// The parts of a solve that are the same for every problem, as one table for each instruction set.
#pragma once

#include "../core/abi.hpp"
#include "../core/noise.hpp"
#include "short/layout.hpp"

namespace mppi {

// Block buffers are aligned to 64 bytes, and hold `lanes` floats for each value.
struct CpuKernels {
  int lanes;
  // Writes the perturbations and control costs of the samples from `firstSample` on.
  void (*perturbBlock)(const NoiseInput&, int firstSample, float* perturbations, float* costs);
  // weights = exp((lowest − costs) / lambda), for whole blocks. No cost may be NaN.
  void (*exponentiate)(const float* costs, int blocks, float lowest, float lambda, float* weights);
  // sums[value] = Σ weights[lane] · perturbations[value][lane]
  void (*sumBlock)(const float* perturbations, const float* weights, int values, float* sums);
  // One sample through a network's float32 layers.
  void (*runNetworkOnce)(const NetworkView&, const float* inputs, float* outputs);
  ShortKernel (*shortKernel)();
  // Null for an unknown name.
  const CpuProblemTable* (*builtInProblem)(const char* name);
};

// Throws if this machine does not run the instruction set.
const CpuKernels& cpuKernels(const char* instructionSet);

}  // namespace mppi
