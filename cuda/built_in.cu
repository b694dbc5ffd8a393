#include "../native/core/built_in.hpp"
#include "kernels.hpp"
#include "problem_table.cuh"

namespace mppi::cuda {

const ProblemTable* builtInProblem(const char* name) {
#define MPPI_MATCH(known, Type) \
  if (strcmp(name, known) == 0) return problemTable<Type>();
  MPPI_FOR_EACH_BUILT_IN(MPPI_MATCH)
  return nullptr;
}

}  // namespace mppi::cuda
