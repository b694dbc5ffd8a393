#ifndef MPPI_WITH_CUDA

#include <stdexcept>

#include "cuda.hpp"

namespace mppi {

CudaStatus cudaStatus() { return {false, "", "the addon was built without nvcc", 0}; }

std::unique_ptr<Backend> makeCudaBackend(std::shared_ptr<const Problem>, SolverSize) {
  throw std::runtime_error("The addon was built without nvcc, so it has no CUDA back end.");
}

}  // namespace mppi

#endif
