// Compiles a problem (see native/core/rollout.hpp) for CUDA: `problemTable<Problem>()`.
// A problem's own library returns it from the function that kCudaTableSymbol names.
#pragma once

#include "rollout.cuh"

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
                {job->paddedSamples / Layout::kSamples, Layout::kThreads, kernel.sharedBytes}, stream, *job);
}

template <class Problem>
const ProblemTable* problemTable() {
  static constexpr ProblemTable kTable = {kAbiVersion, kCudaAbiVersion, Problem::shape(),
                                          &loadRollouts<Problem>, &launchRollouts<Problem>};
  return &kTable;
}

}  // namespace mppi::cuda
