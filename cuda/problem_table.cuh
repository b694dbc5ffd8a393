// Compiles a problem (see native/core/rollout.hpp) for CUDA: `problemTable<Problem>()`.
// A problem's own library returns it from the function that kCudaTableSymbol names.
#pragma once

#include "fused/kernel.cuh"
#include "plain/rollout.cuh"

namespace mppi::cuda {

struct RolloutKernel {
  void (*function)(RolloutJob);
  size_t sharedBytes;
};

inline bool isCommon(const DeviceNetwork& network) {
  return network.hiddenLayers == 2 && network.activation == Activation::kTanh &&
         network.widths[0] == kCommonWidth && network.widths[1] == kCommonWidth;
}

template <class Problem>
RolloutKernel chooseKernel(const DeviceResources& resources) {
  using Layout = RolloutLayout<Problem>;
  static_assert(Layout::bytes(kMaxWidth, 0) <= kMaxSharedBytes);
  if constexpr (Layout::kHasNetworks) {
    const size_t bytes = Layout::bytes(resources.widestLayer, resources.weightCount);
    if (bytes <= kMaxSharedBytes) {
      bool allCommon = true;
      for (int index = 0; index < Problem::shape().networks; ++index)
        allCommon = allCommon && isCommon(resources.networks[index]);
      if (allCommon) return {&rolloutKernel<Problem, NetworkKind::kCommon>, bytes};
      return {&rolloutKernel<Problem, NetworkKind::kOnChip>, bytes};
    }
  }
  return {&rolloutKernel<Problem, NetworkKind::kOffChip>, Layout::bytes(resources.widestLayer, 0)};
}

template <class Problem>
cudaError_t loadRollouts(const DeviceResources* resources) {
  return loadKernel(chooseKernel<Problem>(*resources).function);
}

template <class Problem>
cudaError_t launchRollouts(const RolloutJob* job, cudaStream_t stream) {
  using Layout = RolloutLayout<Problem>;
  const RolloutKernel kernel = chooseKernel<Problem>(job->resources);
  return launch(kernel.function,
                {job->samples.padded / Layout::kSamples, Layout::kThreads, kernel.sharedBytes}, stream, *job);
}

using FusedKernel = void (*)(FusedJob);

// All of a block's four warps carry samples, so its samples settle how many a quad of threads has.
template <class Problem, int kWidth>
FusedKernel chooseTensorKernel(int blockSamples) {
  if (blockSamples == kFusedThreads) return &fusedKernel<Problem, TensorWarp<4, kWidth>>;
  if (blockSamples == kFusedThreads / 2) return &fusedKernel<Problem, TensorWarp<2, kWidth>>;
  return &fusedKernel<Problem, TensorWarp<1, kWidth>>;
}

// A problem whose networks are never wide can say so, and then has no kernels for wide ones.
template <class Problem, class = void>
inline constexpr bool kIsNarrow = false;

template <class Problem>
inline constexpr bool kIsNarrow<Problem, decltype(void(Problem::kWidestLayer))> =
    Problem::kWidestLayer <= kNarrowTensorWidth;

// Null for a problem that the back end never asks for.
template <class Problem>
FusedKernel chooseFusedKernel([[maybe_unused]] int blockSamples, [[maybe_unused]] int tensorWidth) {
  if constexpr (Problem::shape().networks == 0) {
    return &fusedKernel<Problem, PlainWarp>;
  } else if constexpr (kIsNarrow<Problem>) {
    return tensorWidth == kNarrowTensorWidth ? chooseTensorKernel<Problem, kNarrowTensorWidth>(blockSamples)
                                             : nullptr;
  } else if constexpr (fitsTensorCores(Problem::shape())) {
    return tensorWidth == kNarrowTensorWidth ? chooseTensorKernel<Problem, kNarrowTensorWidth>(blockSamples)
                                             : chooseTensorKernel<Problem, kMaxTensorWidth>(blockSamples);
  } else {
    return nullptr;
  }
}

template <class Problem>
cudaError_t loadFused(int blockSamples, int tensorWidth, int* architecture) {
  return loadKernel(chooseFusedKernel<Problem>(blockSamples, tensorWidth), architecture);
}

template <class Problem>
cudaError_t launchFused(const FusedJob* job, size_t sharedBytes, cudaStream_t stream) {
  return launch(chooseFusedKernel<Problem>(job->blockSamples, job->resources.tensorWidth),
                {job->blocks, kFusedThreads, sharedBytes}, stream, *job);
}

template <class Problem>
const ProblemTable* problemTable() {
  static constexpr ProblemTable kTable = {kAbiVersion,
                                          kCudaAbiVersion,
                                          Problem::shape(),
                                          &loadRollouts<Problem>,
                                          &launchRollouts<Problem>,
                                          &loadFused<Problem>,
                                          &launchFused<Problem>};
  return &kTable;
}

}  // namespace mppi::cuda
