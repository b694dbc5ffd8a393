// The plain C data that crosses between the CUDA back end and a compiled problem, built in or a user's own.
// A user's library has its own copy of the CUDA runtime. Streams, textures and device pointers belong to the
// driver, so they hold in both.
#pragma once

#include <cuda_runtime.h>

#include "../native/core/abi.hpp"

namespace mppi::cuda {

// Raise it with any change to this file, so that a library compiled earlier is refused.
constexpr uint32_t kCudaAbiVersion = 1;

constexpr int kWarpSize = 32;
// Sample counts are padded to a multiple of this, so that no block of any kernel is partly empty.
constexpr int kSampleAlignment = 64;
// Layer widths are padded with zeros to a multiple of this, the floats of one 16-byte load.
constexpr int kWidthAlignment = 4;

__host__ __device__ constexpr int roundUp(int count, int multiple) {
  return (count + multiple - 1) / multiple * multiple;
}

// As MapView has it.
struct DeviceMap {
  cudaTextureObject_t texture;
  float lastColumn, lastRow;
  float scaleX, offsetX, scaleY, offsetY;
};

// A hidden layer is its biases, then a row for each input. The output layer is a row for each output, then
// its biases. Either way, threads that split a hidden layer between them read neighbouring floats.
struct DeviceNetwork {
  int start;  // in DeviceResources::weights
  int hiddenLayers;
  int widths[kMaxLayers - 1];  // padded
  Activation activation;
};

struct DeviceResources {
  DeviceMap maps[kMaxMaps];
  DeviceNetwork networks[kMaxNetworks];
  const float* weights;  // of every network
  int weightCount;
  int widestLayer;
};

// Its pointers are to device memory.
struct RolloutJob {
  DeviceResources resources;
  RolloutInput input;
  int paddedSamples;
  const float* perturbations;  // (steps × controls) × paddedSamples
  float* costs;                // each rollout's cost is added
};

struct ProblemTable {
  uint32_t abiVersion, cudaAbiVersion;
  ProblemShape shape;
  // Loads the kernel that suits these resources, which the runtime would leave until the first solve.
  cudaError_t (*load)(const DeviceResources*);
  cudaError_t (*rollOut)(const RolloutJob*, cudaStream_t);
};

}  // namespace mppi::cuda
