// Launching kernels, and their shared memory.
#pragma once

#include "abi.hpp"

namespace mppi::cuda {

constexpr unsigned kWholeWarp = 0xffffffffu;
// What every GPU gives a block without being asked for more.
constexpr size_t kMaxSharedBytes = 48 * 1024;

// All shared memory is sized at launch, which lets the tests' emulator guard its end.
extern __shared__ __align__(16) unsigned char sharedBytes[];

template <class Layout>
__device__ __forceinline__ Layout& sharedMemory() {
  return *reinterpret_cast<Layout*>(sharedBytes);
}

struct LaunchShape {
  int blocks, threads;
  size_t sharedBytes;
};

// Unlike <<< >>>, this is plain C++, and gives the error of this launch and no earlier one.
template <class Job>
cudaError_t launch(void (*kernel)(Job), LaunchShape shape, cudaStream_t stream, Job job) {
  void* arguments[] = {&job};
  return cudaLaunchKernel<void(Job)>(kernel, dim3(shape.blocks), dim3(shape.threads), arguments,
                                     shape.sharedBytes, stream);
}

template <class Job>
cudaError_t loadKernel(void (*kernel)(Job)) {
  cudaFuncAttributes attributes;
  return cudaFuncGetAttributes(&attributes, reinterpret_cast<const void*>(kernel));
}

}  // namespace mppi::cuda
