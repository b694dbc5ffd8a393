// The way in to the CUDA back end. cuda/ defines these, or no_cuda.cpp in a build without nvcc.
#pragma once

#include <string>

#include "backend.hpp"

namespace mppi {

struct CudaStatus {
  bool built = false;
  std::string device;         // the name of the GPU that would be used; empty if none can be
  std::string fault;          // why there is none
  int computeCapability = 0;  // 87 for sm_87
};

// Does not throw.
CudaStatus cudaStatus();

std::unique_ptr<Backend> makeCudaBackend(std::shared_ptr<const Problem> problem, SolverSize size,
                                         const Method& method);

// Why the fused kernel cannot run this problem on this GPU. Empty if it can.
std::string fusedObstacle(const Problem& problem, int steps);

// As runInFloat32 in network_probe.hpp, but as the fused kernel computes it.
void runOnTensorCores(const Problem& problem, int network, const float* inputs, int count, float* outputs);

}  // namespace mppi
