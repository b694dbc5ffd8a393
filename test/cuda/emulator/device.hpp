// The emulated GPU's state, which tests set and read through control.cpp.
#pragma once

#include <cuda_runtime.h>

#include <cstdio>
#include <cstdlib>
#include <map>
#include <mutex>
#include <string>

namespace emulator {

// The first two are ways in which sound GPUs may differ. The rest are defects.
enum class Quirk {
  kNone,
  kReversedSchedule,
  kTruncatingTextures,
  kUnfilteredTextures,
  kDeafShuffles,
  kLostBlock,
  kLostAtomics,
  kSwappedFragments,
};

struct Device {
  // One call at a time, so worker threads can share the GPU.
  std::mutex mutex;
  Quirk quirk = Quirk::kNone;
  int architecture = 87;
  int driverVersion = CUDART_VERSION;
  // The call of this name, or of any if it is empty, fails once after `callsUntilError` have passed.
  cudaError_t error = cudaSuccess;
  std::string failingCall;
  int callsUntilError = 0;
  // Whether every later call fails too, as after an illegal address.
  bool errorLasts = false;
  // Calls by name, and the kernels run and bytes copied.
  std::map<std::string, double> counts;
  int liveResources = 0;
};

extern Device& device;

// For what a real GPU would answer with a hang or a wrong result.
[[noreturn]] inline void fail(const char* reason) {
  std::fprintf(stderr, "CUDA emulator: %s\n", reason);
  std::_Exit(70);
}

// Counts a runtime call, and runs it unless it is the one to fail.
template <class Body>
cudaError_t runtimeCall(const char* name, Body body) {
  const std::lock_guard<std::mutex> lock(device.mutex);
  ++device.counts[name];
  const bool isWatched = device.failingCall.empty() || device.failingCall == name;
  if (device.error == cudaSuccess || !isWatched || device.callsUntilError-- > 0) return body();
  const cudaError_t error = device.error;
  if (device.errorLasts) {
    device.failingCall.clear();
  } else {
    device.error = cudaSuccess;
  }
  return error;
}

// The same for a call that frees something. It cannot be made to fail, and misuse is fatal: nobody checks.
template <class Body>
cudaError_t releasingCall(const char* name, Body wasLive) {
  const std::lock_guard<std::mutex> lock(device.mutex);
  ++device.counts[name];
  if (!wasLive()) fail("something was freed twice, or by the wrong call");
  --device.liveResources;
  return cudaSuccess;
}

}  // namespace emulator
