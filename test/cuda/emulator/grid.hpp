#pragma once

#include <cuda_runtime.h>

namespace emulator {

constexpr int kWarpSize = 32;
constexpr int kMaxThreads = 1024;
constexpr size_t kMaxSharedBytes = 48 * 1024;

// Runs a kernel to its end, one block after another.
void runGrid(const Kernel& kernel, int blocks, int threads, size_t sharedBytes);

}  // namespace emulator
