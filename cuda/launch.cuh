// Launching kernels, and the memory that they read.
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

// Floats that move together, 16 bytes to an instruction.
template <int kCount>
struct alignas(kCount < 4 ? kCount * sizeof(float) : 16) Pack {
  float at[kCount];
};

template <int kCount>
__device__ __forceinline__ Pack<kCount> loadPack(const float* from) {
  return *reinterpret_cast<const Pack<kCount>*>(from);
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

// `architecture` is the one that the loaded code was written for, which may be older than the GPU.
template <class Job>
cudaError_t loadKernel(void (*kernel)(Job), int* architecture = nullptr) {
  cudaFuncAttributes attributes{};
  const cudaError_t error = cudaFuncGetAttributes(&attributes, reinterpret_cast<const void*>(kernel));
  if (architecture != nullptr) *architecture = attributes.ptxVersion;
  return error;
}

}  // namespace mppi::cuda
