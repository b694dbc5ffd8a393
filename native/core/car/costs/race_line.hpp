// The squared distance to a race line, whose speed also caps the target.
#pragma once

#include "../cost.hpp"

namespace mppi::car {

template <class Real>
struct RaceLineCost : CostDefaults {
  // Metres from the line, and its speed at the nearest point.
  static constexpr Names kMaps = {"lineDistance", "lineSpeed"};
  static constexpr Names kSums = {"raceLine"};
  static constexpr bool kLowersTarget = true;

  struct Params {
    float weight;
    MPPI_NAMED(weight)
  };

  template <class Car, class Map>
  MPPI_INLINE void add(const Params& p, Car& car, Map distances, Map speeds, Real& raceLine) {
    car.targetMps = min(speeds.at(car.x[kX], car.x[kY]), car.targetMps);
    raceLine += square(distances.at(car.x[kX], car.x[kY])) * p.weight * car.scale;
  }
};

}  // namespace mppi::car
