// A network packed for 16-bit arithmetic, and the kernels that run one.
//
// Layers multiply 16-bit weights by 16-bit activations, which lie within ±kActivationUnit. A network's inputs
// have no such bound, so its first layer has a float32 form too, for any block of samples that 16 bits cannot
// hold.
#pragma once

#include "../../core/abi.hpp"

namespace mppi {

// What stands for 1 in an activation. Weights get the rest of a 32-bit sum, and at 2¹³ both round about
// alike.
constexpr int kActivationUnit = 1 << 13;
// Layers are padded with zeros to a multiple of this many neurons.
constexpr int kShortGroup = 8;
// In float16, a sum on its way to tanh is read as fixed point with this many bits of fraction.
constexpr int kHalfFractionBits = 12;

enum class ShortFormat { kInt16, kFloat16 };

// Each array but `weights` has a value for each neuron.
struct ShortLayer {
  int inputs, outputs;  // padded; the first layer's inputs only to a whole pair
  // By group of neurons, then pair of inputs, then neuron: the pair's two weights, in the ShortFormat.
  const int16_t* weights;
  // Where a sum starts: an int32, or a float16 in the low half.
  const int32_t* starts;
  // Before tanh, an int32 sum is shifted right by this.
  const int32_t* shifts;
  // Before ReLU and at the output, a neuron's value is sum · scale + bias.
  const float* scales;
  const float* biases;
};

struct ShortNetworkView {
  Activation activation;
  // The first layer in float32. Before tanh it is scaled to tanh's units.
  LayerView wideFirst;
  // For that, inputs are held within ± these, far past where tanh saturates, so that its sums fit an int32.
  const float* inputLimits;
  // For the first layer in 16 bits, inputs are multiplied by these.
  const float* inputScales;
  // The first is set only for tanh in int16.
  ShortLayer layers[kMaxLayers];
  int layerCount;
  int outputs;
};

struct ShortKernel {
  ShortFormat format;
  // What stands for 1 in tanh's input.
  float tanhUnit;
  // Its context is a ShortNetworkView. Null if this processor has no fast 16-bit arithmetic.
  BlockFunction run;
};

}  // namespace mppi
