#include "../../../native/cpu/problem_table.hpp"
#include "problem.hpp"

extern "C" __attribute__((visibility("default"))) const void* mppiCpuProblem() {
  return &mppi::MPPI_ISA::kProblemTable<UserProblem>;
}
