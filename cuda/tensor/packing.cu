#include <algorithm>
#include <cmath>

#include "../../native/core/half.hpp"
#include "../layers.hpp"
#include "packing.hpp"

namespace mppi::cuda {
namespace {

// For each of `count` groups of `size` weights, the power of two that brings the largest near 1, where
// float16 has room on both sides.
template <class WeightOf>
std::vector<float> scalesOf(int count, int size, WeightOf weightOf) {
  std::vector<float> scales(count);
  for (int group = 0; group < count; ++group) {
    float largest = 0x1p-100f;
    for (int member = 0; member < size; ++member)
      largest = std::max(largest, std::abs(weightOf(group, member)));
    scales[group] = std::ldexp(1.0f, std::ilogb(largest));
  }
  return scales;
}

// weightOf(input, neuron)
template <class WeightOf>
void appendWeights(int blocks, int neurons, WeightOf weightOf, std::vector<float>& words) {
  for (int first = 0; first < neurons; first += kTile) {
    for (int lane = 0; lane < kWarpSize; ++lane) {
      for (int block = 0; block < blocks; ++block) {
        const int neuron = first + lane / kQuad, input = block * kTile + 2 * (lane % kQuad);
        const uint32_t low = halfBits(weightOf(input, neuron)), high = halfBits(weightOf(input + 1, neuron));
        words.push_back(fromBits(high << 16 | low));
      }
    }
  }
}

}  // namespace

int tensorWidthOf(const ProblemShape& shape, const Resources& resources) {
  int widest = 0;
  for (int index = 0; index < shape.networks; ++index) {
    const NetworkView& network = resources.networks[index];
    for (int layer = 0; layer + 1 < network.layerCount; ++layer)
      widest = std::max(widest, network.layers[layer].outputs);
  }
  if (!fitsTensorCores(shape) || widest > kMaxTensorWidth) return 0;
  return widest <= kNarrowTensorWidth ? kNarrowTensorWidth : kMaxTensorWidth;
}

void packForTensorCores(const NetworkView& network, int inputs, int width, int outputs,
                        std::vector<float>& words) {
  const LayerView& first = network.layers[0];
  const std::vector<float> inputScales =
      scalesOf(inputBlocks(inputs) * kTile, first.outputs,
               [&](int input, int neuron) { return weightOf(first, input, neuron); });
  words.insert(words.end(), inputScales.begin(), inputScales.end());

  for (int index = 0; index < network.layerCount; ++index) {
    const LayerView& layer = network.layers[index];
    const auto scaledWeight = [&](int input, int neuron) {
      return weightOf(layer, input, neuron) / (index == 0 && input < layer.inputs ? inputScales[input] : 1);
    };
    if (index + 1 < network.layerCount) {
      for (int neuron = 0; neuron < width; ++neuron) words.push_back(biasOf(layer, neuron));
      appendWeights(index == 0 ? inputBlocks(inputs) : width / kTile, width, scaledWeight, words);
      continue;
    }
    const int padded = roundUp(outputs, kTile);
    const std::vector<float> scales =
        scalesOf(padded, layer.inputs, [&](int output, int input) { return scaledWeight(input, output); });
    for (int output = 0; output < padded; ++output)
      words.insert(words.end(), {scales[output], biasOf(layer, output)});
    appendWeights(
        width / kTile, padded,
        [&](int input, int output) { return scaledWeight(input, output) / scales[output]; }, words);
  }
}

}  // namespace mppi::cuda
