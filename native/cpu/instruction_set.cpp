#include "instruction_set.hpp"

#include <cstdlib>
#include <stdexcept>

#ifdef __x86_64__
#include <cpuid.h>
#else
#include <asm/hwcap.h>
#include <sys/auxv.h>
#endif

namespace mppi {
namespace {

#define MPPI_NAME(name) #name,
constexpr const char* kNames[] = {MPPI_FOR_EACH_INSTRUCTION_SET(MPPI_NAME)};
#undef MPPI_NAME

bool isSupported([[maybe_unused]] const std::string& name) {
#ifdef __x86_64__
  const bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
  if (name == "avx2") return avx2;
  if (name == "avx512") {
    return avx2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
           __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512bw");
  }
#endif
  return true;
}

}  // namespace

std::vector<std::string> supportedInstructionSets() {
  std::vector<std::string> names;
  for (const char* name : kNames) {
    if (isSupported(name)) names.emplace_back(name);
  }
  return names;
}

int instructionSetIndex(const std::string& name) {
  int index = 0;
  for (const char* known : kNames) {
    if (name == known && isSupported(name)) return index;
    ++index;
  }
  throw std::invalid_argument("This machine does not run the instruction set \"" + name + "\".");
}

#ifdef __x86_64__
static bool allowsVnni() {
  const char* setting = std::getenv("MPPI_VNNI");
  return setting == nullptr || std::string(setting) != "off";
}

bool hasAvx512Vnni() { return allowsVnni() && __builtin_cpu_supports("avx512vnni"); }

// Compilers before GCC 11 have no name for it.
bool hasAvxVnni() {
  constexpr unsigned kAvxVnniBit = 1 << 4;
  unsigned eax = 0, unused;
  return allowsVnni() && __get_cpuid_count(7, 1, &eax, &unused, &unused, &unused) && (eax & kAvxVnniBit) != 0;
}
#else
bool hasFloat16() { return (getauxval(AT_HWCAP) & HWCAP_ASIMDHP) != 0; }
#endif

}  // namespace mppi
