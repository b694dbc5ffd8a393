// The CUDA runtime in C++ terms: errors throw, and resources free themselves.
#pragma once

#include <cuda_runtime.h>

#include <memory>
#include <stdexcept>
#include <string>

namespace mppi::cuda {

// CUDA_VISIBLE_DEVICES decides which GPU this is.
constexpr int kDevice = 0;

inline std::string describe(cudaError_t error) {
  return std::string(cudaGetErrorString(error)) + " (" + cudaGetErrorName(error) + ")";
}

inline void check(cudaError_t error, const char* action) {
  if (error == cudaSuccess) return;
  const char* advice = error == cudaErrorNoKernelImageForDevice
                           ? " The code was built for other GPUs; run \"npx mppi build\" on this machine."
                           : "";
  throw std::runtime_error(std::string("CUDA failed to ") + action + ": " + describe(error) + "." + advice);
}

// Other code in the process may have chosen another for this thread.
inline void selectDevice() { check(cudaSetDevice(kDevice), "select the GPU"); }

// Freeing fails only once the GPU is lost or the process is ending, when there is nothing left to do.
struct Release {
  void operator()(cudaStream_t stream) const { cudaStreamDestroy(stream); }
  void operator()(cudaArray_t array) const { cudaFreeArray(array); }
  void operator()(void* memory) const { cudaFree(memory); }
};

struct ReleasePinned {
  void operator()(void* memory) const { cudaFreeHost(memory); }
};

using Stream = std::unique_ptr<CUstream_st, Release>;
using DeviceFloats = std::unique_ptr<float, Release>;
using PinnedFloats = std::unique_ptr<float, ReleasePinned>;

// It does not wait for other code's work on the default stream.
inline Stream makeStream() {
  cudaStream_t stream = nullptr;
  check(cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking), "create a stream");
  return Stream(stream);
}

inline DeviceFloats allocateOnDevice(size_t count) {
  void* memory = nullptr;
  check(cudaMalloc(&memory, count * sizeof(float)), "allocate GPU memory");
  return DeviceFloats(static_cast<float*>(memory));
}

inline PinnedFloats allocatePinned(size_t count) {
  void* memory = nullptr;
  check(cudaMallocHost(&memory, count * sizeof(float)), "allocate pinned memory");
  return PinnedFloats(static_cast<float*>(memory));
}

inline void upload(float* to, const float* from, size_t count, cudaStream_t stream) {
  check(cudaMemcpyAsync(to, from, count * sizeof(float), cudaMemcpyHostToDevice, stream), "copy to the GPU");
}

inline void download(float* to, const float* from, size_t count, cudaStream_t stream) {
  check(cudaMemcpyAsync(to, from, count * sizeof(float), cudaMemcpyDeviceToHost, stream),
        "copy from the GPU");
}

// Runs `queue`, then waits for what it queued: if it throws too, since that work uses the caller's memory.
template <class Queue>
void complete(cudaStream_t stream, const char* action, Queue queue) {
  try {
    queue();
  } catch (...) {
    cudaStreamSynchronize(stream);
    throw;
  }
  check(cudaStreamSynchronize(stream), action);
}

}  // namespace mppi::cuda
