#include <algorithm>
#include <vector>

#include "../native/solver/cuda.hpp"
#include "device_problem.hpp"
#include "fused/layout.hpp"
#include "kernels.hpp"
#include "layers.hpp"
#include "tensor/packing.hpp"

namespace mppi {
namespace cuda {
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

InputSizes sizesOf(const ProblemShape& shape, int steps) {
  return {steps, shape.states, shape.controls, shape.params};
}

// Appends the network's weights in the layout that DeviceNetwork describes.
void packInFloat32(const NetworkView& network, DeviceNetwork& packed, std::vector<float>& weights) {
  int inputs = network.layers[0].inputs;
  for (int index = 0; index < packed.hiddenLayers; ++index) {
    const LayerView& layer = network.layers[index];
    const int width = packed.widths[index] = roundUp(layer.outputs, kWidthAlignment);
    for (int neuron = 0; neuron < width; ++neuron) weights.push_back(biasOf(layer, neuron));
    for (int input = 0; input < inputs; ++input) {
      for (int neuron = 0; neuron < width; ++neuron) weights.push_back(weightOf(layer, input, neuron));
    }
    inputs = width;
  }
  const LayerView& last = network.layers[packed.hiddenLayers];
  for (int output = 0; output < last.outputs; ++output) {
    for (int input = 0; input < roundUp(inputs, kWidthAlignment); ++input)
      weights.push_back(weightOf(last, input, output));
  }
  for (int output = 0; output < roundUp(last.outputs, kWidthAlignment); ++output)
    weights.push_back(biasOf(last, output));
}

// Loads the fused kernel, and gives why it cannot run the problem, if it cannot.
std::string prepareFused(const Problem& problem, int steps, int blockSamples) {
  const ProblemShape& shape = problem.shape();
  if (fusedSharedBytes(sizesOf(shape, steps), 0) > kMaxSharedBytes)
    return "the plan and the parameters do not fit in shared memory";
  const int width = tensorWidthOf(shape, problem.resources());
  if (width == 0) {
    return "a network has over " + std::to_string(kMaxTensorInputs) + " inputs or is over " +
           std::to_string(kMaxTensorWidth) + " wide";
  }
  int architecture = 0;
  check(findTable(problem).loadFused(blockSamples, width, &architecture), "load the fused kernel");
  if (shape.networks == 0 || architecture >= kFirstTensorArchitecture) return "";
  return "tensor cores need sm_" + std::to_string(kFirstTensorArchitecture) +
         ", but the code that this GPU runs is for sm_" + std::to_string(architecture);
}

}  // namespace

DeviceProblem::DeviceProblem(const Problem& problem, Textures kept, int steps, int blockSamples,
                             cudaStream_t stream)
    : table_(findTable(problem)),
      sizes_(sizesOf(table_.shape, steps)),
      blockSamples_(blockSamples),
      textures_(std::move(kept)) {
  if (blockSamples > 0) {
    const std::string obstacle = prepareFused(problem, steps, blockSamples);
    if (!obstacle.empty()) throw std::invalid_argument("The fused kernel cannot run: " + obstacle + ".");
  }
  for (int index = 0; index < table_.shape.maps; ++index) {
    if (!textures_[index])
      textures_[index] = std::make_shared<Texture>(problem.resources().maps[index], stream);
    resources_.maps[index] = textures_[index]->view();
  }
  if (table_.shape.networks > 0) uploadNetworks(problem.resources(), stream);
  if (blockSamples == 0) check(table_.load(&resources_), "load the rollout kernel");
}

DeviceProblem::Textures DeviceProblem::texturesOf(KeptMaps maps) const {
  Textures chosen;
  for (int index = 0; index < kMaxMaps; ++index) {
    if (maps[index]) chosen[index] = textures_[index];
  }
  return chosen;
}

void DeviceProblem::uploadNetworks(const Resources& host, cudaStream_t stream) {
  const ProblemShape& shape = table_.shape;
  resources_.tensorWidth = blockSamples_ > 0 ? tensorWidthOf(shape, host) : 0;
  std::vector<float> weights;
  for (int index = 0; index < shape.networks; ++index) {
    const NetworkView& network = host.networks[index];
    DeviceNetwork& packed = resources_.networks[index];
    packed = {static_cast<int>(weights.size()), network.layerCount - 1, {}, network.activation};
    if (resources_.tensorWidth > 0) {
      packForTensorCores(network, shape.networkInputs[index], resources_.tensorWidth,
                         shape.networkOutputs[index], weights);
    } else {
      packInFloat32(network, packed, weights);
    }
    for (const int width : packed.widths) resources_.widestLayer = std::max(resources_.widestLayer, width);
  }
  weights_ = allocateOnDevice<float>(weights.size());
  complete(stream, "copy a network", [&] { upload(weights_.get(), weights.data(), weights.size(), stream); });
  resources_.weights = weights_.get();
  resources_.weightCount = static_cast<int>(weights.size());
}

}  // namespace cuda

std::string fusedObstacle(const Problem& problem, int steps) {
  cuda::selectDevice();
  return cuda::prepareFused(problem, steps, cuda::kWarpSize);
}

}  // namespace mppi
