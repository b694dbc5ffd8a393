#include "problem.hpp"

#include <dlfcn.h>

#include <stdexcept>

namespace mppi {
namespace {

void require(bool condition, const std::string& message) {
  if (!condition) throw std::invalid_argument(message);
}

}  // namespace

Problem::Problem(const ProblemSource& source) : kernel_(source.kernel) {
  findTable(source);
  require(static_cast<int>(source.maps.size()) == shape().maps &&
              static_cast<int>(source.networks.size()) == shape().networks,
          "The problem needs " + std::to_string(shape().maps) + " maps and " +
              std::to_string(shape().networks) + " networks.");
  for (int index = 0; index < shape().maps; ++index) {
    const MapView& map = resources_.maps[index] = source.maps[index];
    require(map.columns >= 2 && map.rows >= 2, "A map needs at least 2 × 2 cells.");
  }
  for (int index = 0; index < shape().networks; ++index) {
    resources_.networks[index] =
        pack(source.networks[index], shape().networkInputs[index], shape().networkOutputs[index]);
  }
}

void Problem::findTable(const ProblemSource& source) {
  if (kernel_.find('/') == std::string::npos) {
    kernels_ = &cpuKernels(source.instructionSet.c_str());
    table_ = kernels_->builtInProblem(kernel_.c_str());
    require(table_ != nullptr, "There is no built-in problem \"" + kernel_ + "\".");
    return;
  }
  // Never closed: a library with CUDA code registers it with a runtime that outlives this object.
  library_ = dlopen(kernel_.c_str(), RTLD_NOW | RTLD_LOCAL);
  if (library_ == nullptr)
    throw std::runtime_error(std::string("Cannot load a compiled problem: ") + dlerror());
  table_ = static_cast<const CpuProblemTable*>(libraryTable(kCpuTableSymbol));
  require(table_ != nullptr && table_->abiVersion == kAbiVersion,
          kernel_ + " was not compiled for this version of mppi. Delete it and compile the problem again.");
  kernels_ = &cpuKernels(table_->instructionSet);
  require(shape().states <= kMaxStates && shape().controls <= kMaxControls && shape().terms <= kMaxTerms &&
              shape().params <= kMaxParams && shape().maps <= kMaxMaps && shape().networks <= kMaxNetworks,
          kernel_ + " has more states, controls, terms, parameters, maps or networks than a problem may.");
}

const void* Problem::libraryTable(const char* symbol) const {
  void* function = library_ == nullptr ? nullptr : dlsym(library_, symbol);
  return function == nullptr ? nullptr : reinterpret_cast<const void* (*)()>(function)();
}

NetworkView Problem::pack(const NetworkSource& network, int inputs, int outputs) {
  require(!network.layers.empty() && network.layers.size() <= kMaxLayers,
          "A network needs 1 to " + std::to_string(kMaxLayers) + " layers.");
  NetworkView view{{}, 0, network.activation, {}};
  for (const LayerSource& layer : network.layers) {
    const std::string name = "Layer " + std::to_string(view.layerCount + 1) + " of a network";
    require(layer.inputs == inputs, name + " takes " + std::to_string(layer.inputs) +
                                        " inputs but is given " + std::to_string(inputs) + ".");
    require(layer.outputs >= 1 && layer.outputs <= kMaxWidth,
            name + " must be 1 to " + std::to_string(kMaxWidth) + " wide.");
    const int stride = (layer.outputs + kRowAlignment - 1) / kRowAlignment * kRowAlignment;
    const AlignedFloats& rows = layerRows_.emplace_back(size_t{1} * (inputs + 1) * stride);
    for (int output = 0; output < layer.outputs; ++output) {
      rows[output] = layer.biases[output];
      for (int input = 0; input < inputs; ++input)
        rows[(input + 1) * stride + output] = layer.weights[output * inputs + input];
    }
    view.layers[view.layerCount++] = {rows.data(), inputs, layer.outputs, stride};
    inputs = layer.outputs;
  }
  require(inputs == outputs, "A network gives " + std::to_string(inputs) +
                                 " outputs, but the problem needs " + std::to_string(outputs) + ".");
  return view;
}

void Problem::drawSample(const NoiseInput& noise, int sample, float* perturbations) const {
  const int values = noise.steps * noise.controls, lanes = kernels_->lanes;
  const AlignedFloats block(size_t{1} * values * lanes), costs(lanes);
  kernels_->perturbBlock(noise, sample, block.data(), costs.data());
  for (int value = 0; value < values; ++value) perturbations[value] = block[size_t{1} * value * lanes];
}

}  // namespace mppi
