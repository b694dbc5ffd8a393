// A layer's values, and zero past its edges, for the packings that pad it.
#pragma once

#include "../native/core/abi.hpp"
#include "../native/core/scalar.hpp"

namespace mppi::cuda {

inline float biasOf(const LayerView& layer, int neuron) {
  return neuron < layer.outputs ? layer.rows[neuron] : 0.0f;
}

inline float weightOf(const LayerView& layer, int input, int neuron) {
  return input < layer.inputs && neuron < layer.outputs ? layer.rows[(input + 1) * layer.stride + neuron]
                                                        : 0.0f;
}

}  // namespace mppi::cuda
