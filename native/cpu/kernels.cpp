#include "kernels.hpp"

#include "instruction_set.hpp"

namespace mppi {

#define MPPI_DECLARE(name)          \
  namespace name {                  \
  extern const CpuKernels kKernels; \
  }
MPPI_FOR_EACH_INSTRUCTION_SET(MPPI_DECLARE)

const CpuKernels& cpuKernels(const char* instructionSet) {
#define MPPI_ADDRESS(name) &name::kKernels,
  static const CpuKernels* const kTables[] = {MPPI_FOR_EACH_INSTRUCTION_SET(MPPI_ADDRESS)};
  return *kTables[instructionSetIndex(instructionSet)];
}

}  // namespace mppi
