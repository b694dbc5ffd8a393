#ifndef MPPI_WITH_CUDA

#include <stdexcept>

#include "cuda.hpp"

namespace mppi {
namespace {

[[noreturn]] void refuse() {
  throw std::runtime_error("The addon was built without nvcc, so it has no CUDA back end.");
}

}  // namespace

CudaStatus cudaStatus() { return {false, "", "the addon was built without nvcc", 0}; }

std::unique_ptr<Backend> makeCudaBackend(std::shared_ptr<const Problem>, SolverSize, const Method&) {
  refuse();
}
std::string fusedObstacle(const Problem&, int) { refuse(); }
void runOnTensorCores(const Problem&, int, const float*, int, float*) { refuse(); }

}  // namespace mppi

#endif
