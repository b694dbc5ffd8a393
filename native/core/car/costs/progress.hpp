// How far the car's progress along the track falls short of the target speed.
#pragma once

#include "../cost.hpp"

namespace mppi::car {

template <class Real>
struct ProgressCost : CostDefaults {
  // The gradient of counter-clockwise progress. It is longer inside a bend, where a metre counts for more.
  static constexpr Names kMaps = {"progressX", "progressY"};
  static constexpr Names kSums = {"progress"};

  struct Params {
    float weight;
    float direction;  // 1 counter-clockwise, −1 clockwise
    MPPI_NAMED(weight, direction)
  };

  template <class Car, class Map>
  MPPI_INLINE void add(const Params& p, Car& car, Map alongX, Map alongY, Real& progress) {
    const Real* x = car.x;
    const Real progressMps = (x[kVx] * car.cosine - x[kVy] * car.sine) * alongX.at(x[kX], x[kY]) +
                             (x[kVx] * car.sine + x[kVy] * car.cosine) * alongY.at(x[kX], x[kY]);
    const Real gainMps = progressMps * p.direction;
    const Real shortfall = max(car.targetMps - gainMps, Real(0.0f));
    // Without this, speed past the target would be a nearly free hedge against falling short.
    const Real excess = max(x[kVx] - car.targetMps, Real(0.0f));
    // The speed cost is blind to direction, and at a high target would outweigh a linear one.
    const Real wrongWay = square(min(gainMps, Real(0.0f))) * car.targetMps;
    progress += (shortfall + excess + wrongWay) * p.weight * car.scale;
  }
};

}  // namespace mppi::car
