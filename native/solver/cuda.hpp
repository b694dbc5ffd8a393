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

std::unique_ptr<Backend> makeCudaBackend(std::shared_ptr<const Problem> problem, SolverSize size);

}  // namespace mppi
