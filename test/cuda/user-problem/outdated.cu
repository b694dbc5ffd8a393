#include "../../../cuda/abi.hpp"
#include "problem.hpp"

extern "C" __attribute__((visibility("default"))) const void* mppiCudaProblem() {
  static constexpr mppi::cuda::ProblemTable kTable = {mppi::kAbiVersion,
                                                      mppi::cuda::kCudaAbiVersion - 1,
                                                      UserProblem::shape(),
                                                      nullptr,
                                                      nullptr,
                                                      nullptr,
                                                      nullptr};
  return &kTable;
}
