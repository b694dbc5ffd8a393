// Round obstacles that keep their velocity: a cost for passing close, and one for a hit that latches.
#pragma once

#include "../cost.hpp"
#include "../obstacle_search.hpp"

namespace mppi::car {

template <class Real>
struct ObstaclesCost : CostDefaults {
  static constexpr Names kSums = {"obstacles", "collision"};
  // Up to so many are in the parameters. A longer list is all in the solve's table, as an ObstacleTree.
  static constexpr int kFew = 16;

  struct Params {
    float weight, clearanceM;
    float count;
    Obstacle few[kFew];
    MPPI_NAMED(weight, clearanceM, count, few)
  };

  Real hit = Real(0.0f);

  // The body is taken as a line of its length, thickened to its width.
  template <class Car>
  MPPI_INLINE void add(const Params& p, Car& car, Real& nearness, Real& collision) {
    // The penalty for leaving the track fades, so a far obstacle would seem passable on the grass.
    constexpr float kDetourM = 3;
    const SharedParams& body = car.shared;
    ObstacleSearch<Real> search{car.x[kX], car.x[kY], car.sine, car.cosine, body.halfLengthM, car.timeS};
    if (p.count <= kFew) {
      search.among(p.few, static_cast<int>(p.count));
    } else if (car.world.table != nullptr) {
      // No gap wider than this changes either cost.
      const Real mattersM =
          select(car.height > 1.0f && hit == 0.0f, Real(max(p.clearanceM, kDetourM)), Real(p.clearanceM));
      search.within(car.world, *reinterpret_cast<const ObstacleTree*>(car.world.table), p.count,
                    mattersM + body.halfWidthM);
    }
    const Real gapM = search.nearestM - body.halfWidthM;
    hit = select(gapM < 0.0f || (gapM < kDetourM && car.height > 1.0f), Real(1.0f), hit);
    nearness += square(clamp(1.0f - gapM * (1 / p.clearanceM), 0.0f, 1.0f)) * (p.weight * car.scale);
    // Charged for every later step, so that a later hit is better: with no way past, that is braking.
    collision += hit * (10 * p.weight * car.scale);
  }
};

}  // namespace mppi::car
