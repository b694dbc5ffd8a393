#pragma once

#include <memory>
#include <vector>

#include "layout.hpp"

namespace mppi {

// Owns a network's 16-bit form. Each neuron is scaled by its own weights, so that no sum can overflow.
class ShortNetwork {
 public:
  // Null if 16 bits would not be faster, or cannot hold the weights.
  static std::unique_ptr<const ShortNetwork> from(const NetworkView& network, const ShortKernel& kernel);

  ShortFormat format() const { return kernel_.format; }
  BlockOverride blockOverride() const { return {kernel_.run, &view_}; }

 private:
  struct Layer {
    std::vector<int16_t> weights;
    std::vector<int32_t> starts, shifts;
    std::vector<float> scales, biases;
  };

  explicit ShortNetwork(const ShortKernel& kernel) : kernel_(kernel) {}

  // Each gives whether the layer fits.
  bool packWideFirst(const LayerView& layer);
  bool packShortFirst(const LayerView& layer);
  bool packLayer(int index, const LayerView& layer, double inputUnit, bool feedsTanh);

  const ShortKernel kernel_;
  ShortNetworkView view_{};
  std::vector<float> wideRows_, inputLimits_, inputScales_;
  Layer layers_[kMaxLayers];
};

}  // namespace mppi
