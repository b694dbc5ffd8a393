#include "../../../cuda/problem_table.cuh"
#include "problem.hpp"

extern "C" __attribute__((visibility("default"))) const void* mppiCudaProblem() {
  return mppi::cuda::problemTable<UserProblem>();
}
