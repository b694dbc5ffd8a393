#include "packing.hpp"

#include <algorithm>
#include <cmath>

#include "../../core/half.hpp"

namespace mppi {
namespace {

// Sums stay below this, which leaves room in an int32 for the rounding of 256 weights and of the shift.
constexpr double kLargestSum = 0x1p31 - 0x1p23;
constexpr double kLargestWeight = INT16_MAX;

int padded(int neurons) { return (neurons + kShortGroup - 1) / kShortGroup * kShortGroup; }

// One neuron of a float32 layer.
struct Neuron {
  const LayerView& layer;
  int index;

  double bias() const { return layer.rows[index]; }
  double weight(int input) const { return layer.rows[(input + 1) * layer.stride + index]; }
};

// A neuron's sum is its true one times `gain`, and in int16 times its inputs' unit too.
struct Scaling {
  double gain;
  int shift;
};

// The gain is 0 if none fits. Before tanh the bias is part of the sum, and the result must be in tanh's
// units.
Scaling scalingOf(const Neuron& neuron, const ShortKernel& kernel, double inputUnit, bool feedsTanh) {
  const double tanhUnit = kernel.tanhUnit;
  double largest = 0, total = feedsTanh ? std::abs(neuron.bias()) : 0;
  for (int input = 0; input < neuron.layer.inputs; ++input) {
    largest = std::max(largest, std::abs(neuron.weight(input)));
    total += std::abs(neuron.weight(input));
  }
  if (!std::isfinite(total)) return {};
  if (kernel.format == ShortFormat::kFloat16) {
    // Half of the range is left for the rounding of the sum.
    const double most = kLargestHalf / 2 / std::max(total, 1e-30);
    const double gain = feedsTanh ? std::ldexp(tanhUnit, -kHalfFractionBits) : most;
    return {gain <= most ? gain : 0, 0};
  }
  const double most =
      std::min(kLargestWeight / std::max(largest, 1e-30), kLargestSum / inputUnit / std::max(total, 1e-30));
  if (!feedsTanh) return {most, 0};
  constexpr int kLongestShift = 22;
  const int shift = std::min(std::ilogb(most * inputUnit / tanhUnit), kLongestShift);
  return {shift > 0 ? std::ldexp(tanhUnit / inputUnit, shift) : 0, shift};
}

// Converting costs more than a tiny network gains. ReLU also needs passes of its own to scale each sample,
// which only wide layers repay.
bool gains(const NetworkView& network) {
  constexpr int kLeastNeurons = 16, kLeastProductsPerRelu = 16;
  int products = 0, neurons = 0;
  for (int index = 1; index < network.layerCount; ++index) {
    products += network.layers[index].inputs * network.layers[index].outputs;
    neurons += padded(network.layers[index].inputs);
  }
  return neurons >= kLeastNeurons &&
         (network.activation == Activation::kTanh || products >= kLeastProductsPerRelu * neurons);
}

}  // namespace

std::unique_ptr<const ShortNetwork> ShortNetwork::from(const NetworkView& network,
                                                       const ShortKernel& kernel) {
  if (kernel.run == nullptr || !gains(network)) return nullptr;
  std::unique_ptr<ShortNetwork> packed(new ShortNetwork(kernel));
  const int last = network.layerCount - 1;
  packed->view_.activation = network.activation;
  packed->view_.outputs = network.layers[last].outputs;
  packed->view_.layerCount = network.layerCount;
  const bool isTanh = network.activation == Activation::kTanh;
  bool fits = packed->packWideFirst(network.layers[0]);
  if (fits && isTanh && kernel.format == ShortFormat::kInt16)
    fits = packed->packShortFirst(network.layers[0]);
  for (int index = 1; fits && index <= last; ++index)
    fits = packed->packLayer(index, network.layers[index], kActivationUnit, isTanh && index < last);
  return fits ? std::move(packed) : nullptr;
}

bool ShortNetwork::packWideFirst(const LayerView& layer) {
  const bool feedsTanh = view_.activation == Activation::kTanh;
  // The bias and each input get an equal share of the sum.
  const double share = kLargestSum / (layer.inputs + 1);
  for (int row = 0; row <= layer.inputs; ++row) {
    double largest = 0;
    for (int output = 0; output < layer.stride; ++output) {
      wideRows_.push_back(layer.rows[row * layer.stride + output] * (feedsTanh ? kernel_.tanhUnit : 1));
      largest = std::max<double>(largest, std::abs(wideRows_.back()));
    }
    if (!std::isfinite(largest) || (feedsTanh && row == 0 && largest > share)) return false;
    if (row > 0) inputLimits_.push_back(static_cast<float>(share / std::max(largest, 1e-20)));
  }
  view_.wideFirst = {wideRows_.data(), layer.inputs, padded(layer.outputs), layer.stride};
  view_.inputLimits = inputLimits_.data();
  return true;
}

// An input's range is that over which it alone moves some neuron by ±kReach, well past what saturates tanh.
bool ShortNetwork::packShortFirst(const LayerView& layer) {
  constexpr double kReach = 16, kInputUnit = 0x1p15;
  std::vector<float> rows(layer.rows, layer.rows + (layer.inputs + 1) * layer.stride);
  for (int input = 0; input < layer.inputs; ++input) {
    float* weights = &rows[(input + 1) * layer.stride];
    double largest = 1e-30;
    for (int output = 0; output < layer.outputs; ++output)
      largest = std::max<double>(largest, std::abs(weights[output]));
    const double range = kReach / largest;
    for (int output = 0; output < layer.outputs; ++output)
      weights[output] = static_cast<float>(weights[output] * range);
    inputScales_.push_back(static_cast<float>(kInputUnit / range));
  }
  view_.inputScales = inputScales_.data();
  return packLayer(0, {rows.data(), layer.inputs, layer.outputs, layer.stride}, kInputUnit, true);
}

// `inputUnit` is what stands for the largest input, 1.
bool ShortNetwork::packLayer(int index, const LayerView& layer, double inputUnit, bool feedsTanh) {
  const bool isHalf = kernel_.format == ShortFormat::kFloat16;
  const int inputs = index == 0 ? (layer.inputs + 1) / 2 * 2 : padded(layer.inputs),
            outputs = padded(layer.outputs);
  Layer& to = layers_[index];
  to = {std::vector<int16_t>(inputs * outputs), std::vector<int32_t>(outputs), std::vector<int32_t>(outputs),
        std::vector<float>(outputs), std::vector<float>(outputs)};
  for (int output = 0; output < layer.outputs; ++output) {
    const Neuron neuron{layer, output};
    const auto [gain, shift] = scalingOf(neuron, kernel_, inputUnit, feedsTanh);
    if (gain == 0) return false;
    int16_t* weights = &to.weights[output / kShortGroup * kShortGroup * inputs + output % kShortGroup * 2];
    for (int input = 0; input < layer.inputs; ++input) {
      const double weight = neuron.weight(input) * gain;
      weights[input / 2 * 2 * kShortGroup + input % 2] =
          static_cast<int16_t>(isHalf ? halfBits(weight) : std::lround(weight));
    }
    const double sumGain = isHalf ? gain : gain * inputUnit;
    if (feedsTanh) {
      const double start = neuron.bias() * sumGain;
      // Half of the last place makes the shift round to the nearest.
      to.starts[output] =
          isHalf ? halfBits(start) : static_cast<int32_t>(std::lround(start) + (1 << (shift - 1)));
      to.shifts[output] = shift;
    } else {
      to.scales[output] = static_cast<float>(1 / sumGain);
      to.biases[output] = static_cast<float>(neuron.bias());
    }
  }
  view_.layers[index] = {inputs,           outputs,          to.weights.data(), to.starts.data(),
                         to.shifts.data(), to.scales.data(), to.biases.data()};
  return true;
}

}  // namespace mppi
