#include <algorithm>
#include <vector>

#include "device_problem.hpp"
#include "kernels.hpp"

namespace mppi::cuda {
namespace {

const ProblemTable& findTable(const Problem& problem) {
  const ProblemTable* table = builtInProblem(problem.kernel().c_str());
  if (table == nullptr) table = static_cast<const ProblemTable*>(problem.libraryTable(kCudaTableSymbol));
  if (table == nullptr) {
    throw std::runtime_error(
        problem.kernel() + " was compiled without CUDA. Compile the problem again where nvcc is installed.");
  }
  if (table->abiVersion != kAbiVersion || table->cudaAbiVersion != kCudaAbiVersion ||
      memcmp(&table->shape, &problem.shape(), sizeof(ProblemShape)) != 0) {
    throw std::runtime_error(
        problem.kernel() +
        " has CUDA code for another problem or version of mppi. Delete it and compile the "
        "problem again.");
  }
  return *table;
}

// Row 0 holds the biases, and row 1 + i the weights of input i. The padding is zero.
float entry(const LayerView& layer, int row, int output) {
  return row <= layer.inputs && output < layer.outputs ? layer.rows[row * layer.stride + output] : 0.0f;
}

// Appends the network's weights in the layout that DeviceNetwork describes.
DeviceNetwork pack(const NetworkView& network, std::vector<float>& weights) {
  DeviceNetwork packed{static_cast<int>(weights.size()), network.layerCount - 1, {}, network.activation};
  int inputs = network.layers[0].inputs;
  for (int index = 0; index < packed.hiddenLayers; ++index) {
    const LayerView& layer = network.layers[index];
    const int width = packed.widths[index] = roundUp(layer.outputs, kWidthAlignment);
    for (int row = 0; row <= inputs; ++row) {
      for (int output = 0; output < width; ++output) weights.push_back(entry(layer, row, output));
    }
    inputs = width;
  }
  const LayerView& last = network.layers[packed.hiddenLayers];
  for (int output = 0; output < last.outputs; ++output) {
    for (int row = 1; row <= roundUp(inputs, kWidthAlignment); ++row)
      weights.push_back(entry(last, row, output));
  }
  for (int output = 0; output < roundUp(last.outputs, kWidthAlignment); ++output)
    weights.push_back(entry(last, 0, output));
  return packed;
}

}  // namespace

DeviceProblem::DeviceProblem(const Problem& problem, Textures kept, cudaStream_t stream)
    : table_(findTable(problem)), textures_(std::move(kept)) {
  for (int index = 0; index < table_.shape.maps; ++index) {
    if (!textures_[index])
      textures_[index] = std::make_shared<Texture>(problem.resources().maps[index], stream);
    resources_.maps[index] = textures_[index]->view();
  }
  if (table_.shape.networks > 0) uploadNetworks(problem.resources(), stream);
  check(table_.load(&resources_), "load the rollout kernel");
}

DeviceProblem::Textures DeviceProblem::texturesOf(KeptMaps maps) const {
  Textures chosen;
  for (int index = 0; index < kMaxMaps; ++index) {
    if (maps[index]) chosen[index] = textures_[index];
  }
  return chosen;
}

void DeviceProblem::uploadNetworks(const Resources& host, cudaStream_t stream) {
  std::vector<float> weights;
  for (int index = 0; index < table_.shape.networks; ++index) {
    const DeviceNetwork& network = resources_.networks[index] = pack(host.networks[index], weights);
    for (const int width : network.widths) resources_.widestLayer = std::max(resources_.widestLayer, width);
  }
  weights_ = allocateOnDevice(weights.size());
  complete(stream, "copy a network", [&] { upload(weights_.get(), weights.data(), weights.size(), stream); });
  resources_.weights = weights_.get();
  resources_.weightCount = static_cast<int>(weights.size());
}

}  // namespace mppi::cuda
