// Every *.simd.cpp is compiled once for each instruction set, into a namespace of that name.
#pragma once

#include <string>
#include <vector>

// Calls X(name) for each, the fastest first.
#ifdef __x86_64__
#define MPPI_FOR_EACH_INSTRUCTION_SET(X) X(avx512) X(avx2) X(sse2)
#else
#define MPPI_FOR_EACH_INSTRUCTION_SET(X) X(neon)
#endif

namespace mppi {

// Those that this machine runs, the fastest first.
std::vector<std::string> supportedInstructionSets();

// The name's place in MPPI_FOR_EACH_INSTRUCTION_SET. Throws if this machine does not run it.
int instructionSetIndex(const std::string& name);

// What some processors add to avx512, avx2 and neon for 16-bit networks. MPPI_VNNI=off hides the first two.
bool hasAvx512Vnni();
bool hasAvxVnni();
bool hasFloat16();

}  // namespace mppi
