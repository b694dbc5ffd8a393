#pragma once

#include "state.hpp"

namespace mppi::car {

struct Network {
  static constexpr int kNetworks = 1;
  static constexpr int kCudaThreads = 8;

  MPPI_INLINE Network(const float*, float) {}

  template <class Real, class World>
  MPPI_INLINE void rates(World& world, const Real* inputs, Real* out) const {
    world.template network<kInputs, kRates>(0, inputs, out);
  }
};

}  // namespace mppi::car
