// A network packed for tensor cores, in 32-bit words. In order:
//   a float for each input, by which it is multiplied so that float16 holds it;
//   each hidden layer: a float bias for each neuron, then its weights;
//   the output layer: a float scale and a float bias for each output, then its weights.
// Hidden layers are padded with zeros to DeviceResources::tensorWidth, and the output layer takes that many
// inputs even if there is no hidden one. Weights go by tile of 8 neurons, then lane, then block of 8 inputs:
// lane 4g + t has neuron g's weights for the block's inputs 2t and 2t + 1, as two float16s.
#pragma once

#include "../abi.hpp"

namespace mppi::cuda {

constexpr int kTile = 8;
constexpr int kQuad = 4;
constexpr int kMaxTensorInputs = 32;
constexpr int kNarrowTensorWidth = 32, kMaxTensorWidth = 64;
// As cudaFuncAttributes::ptxVersion counts.
constexpr int kFirstTensorArchitecture = 75;

// A power of two, so that a lane's weights for a tile are one load.
__host__ __device__ constexpr int inputBlocks(int inputs) {
  return inputs <= kTile ? 1 : inputs <= 2 * kTile ? 2 : 4;
}

__host__ __device__ constexpr bool fitsTensorCores(const ProblemShape& shape) {
  for (int index = 0; index < shape.networks; ++index) {
    if (shape.networkInputs[index] > kMaxTensorInputs || shape.networkOutputs[index] > kMaxTensorWidth)
      return false;
  }
  return true;
}

}  // namespace mppi::cuda
