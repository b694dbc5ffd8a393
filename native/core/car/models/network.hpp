// A multilayer perceptron from the six inputs to the four rates.
#pragma once

#include "../model.hpp"

namespace mppi::car {

struct Network : ModelDefaults {
  static constexpr int kNetworkInputs = kInputs, kNetworkOutputs = kRates;

  MPPI_INLINE Network(const Params&, float) {}

  template <class Real, class World>
  MPPI_INLINE void rates(World& world, const Real* inputs, Real* out) const {
    world.template network<kInputs, kRates>(0, inputs, out);
  }
};

}  // namespace mppi::car
