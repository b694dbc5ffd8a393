#pragma once

#include <cuda_runtime.h>

namespace emulator {

constexpr int kWarpSize = 32;
constexpr int kMaxThreads = 1024;
constexpr size_t kMaxSharedBytes = 48 * 1024;

// Runs a kernel to its end, one block after another.
void runGrid(const Kernel& kernel, int blocks, int threads, size_t sharedBytes);

// Waits for the running thread's whole warp. As a shuffle on a GPU, it does not order memory.
void meetWarp(int line);
// How often that warp has met.
unsigned warpMeetings();

}  // namespace emulator
