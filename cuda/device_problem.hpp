#pragma once

#include <array>

#include "../native/solver/backend.hpp"
#include "texture.hpp"

namespace mppi::cuda {

// A problem's kernel, maps and networks on the GPU, ready to launch. It keeps nothing of the Problem.
class DeviceProblem {
 public:
  using Textures = std::array<std::shared_ptr<const Texture>, kMaxMaps>;

  // Only the maps that `kept` lacks are copied. `blockSamples` is as in Method.
  DeviceProblem(const Problem& problem, Textures kept, int steps, int blockSamples, cudaStream_t stream);

  Textures texturesOf(KeptMaps maps) const;

  const ProblemTable& table() const { return table_; }
  InputSizes sizes() const { return sizes_; }
  int blockSamples() const { return blockSamples_; }
  const DeviceResources& resources() const { return resources_; }

 private:
  void uploadNetworks(const Resources& host, cudaStream_t stream);

  const ProblemTable& table_;
  const InputSizes sizes_;
  const int blockSamples_;
  Textures textures_;
  OnDevice<float> weights_;
  DeviceResources resources_{};
};

}  // namespace mppi::cuda
