// The fused kernel's shared memory: a Workspace, the solve's inputs, and the block's noise if that fits too.
#pragma once

#include "../inputs.hpp"
#include "../reduce.cuh"

namespace mppi::cuda {

struct alignas(16) Workspace {
  BlockReduction<RankKey, kFusedThreads> best;
  BlockReduction<int, kFusedThreads> finite;
  BlockReduction<float, kFusedThreads> weights, squares;
  float scales[kFusedThreads];
  bool isLastOfGroup;
};

// So many threads share the sum of one row of perturbations: what they read together is one memory sector.
constexpr int kThreadsPerRow = 8;

// The gap puts the rows that a warp sums together on different banks.
__host__ __device__ constexpr int onChipStride(int blockSamples) { return blockSamples + kThreadsPerRow; }

constexpr size_t fusedSharedBytes(InputSizes sizes, int samplesOnChip) {
  const size_t noise =
      samplesOnChip > 0 ? size_t{1} * sizes.steps * sizes.controls * onChipStride(samplesOnChip) : 0;
  return sizeof(Workspace) + sizeof(float) * (inputFloats(sizes) + noise);
}

// How many parts the next level of the merge has.
__host__ __device__ constexpr int groupsOf(int parts) { return (parts + kFusedThreads - 1) / kFusedThreads; }

}  // namespace mppi::cuda
