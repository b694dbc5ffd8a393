// Round obstacles that keep their velocity: a cost for passing close, and one for a hit that latches.
#pragma once

#include "track.hpp"

namespace mppi::car {

constexpr int kMaxObstacles = 16;

struct Obstacle {
  float x, y, vx, vy, radiusM;  // at the rollout's start
};

struct ObstacleCostParams {
  float weight, clearanceM;
  float count;
  Obstacle obstacles[kMaxObstacles];
};

template <class Real>
struct ObstacleCost {
  Real hit = Real(0.0f);

  // The body is taken as a line of its length, thickened to its width. `timeS` is from the rollout's start.
  MPPI_INLINE void add(const ObstacleCostParams& p, const TrackCostParams& body, const Real* x, Real sine,
                       Real cosine, Real height, float timeS, float scale, Real& nearness, Real& collision) {
    Real gapM(INFINITY);
    for (int index = 0; index < static_cast<int>(p.count); ++index) {
      const Obstacle& obstacle = p.obstacles[index];
      const Real dx = (obstacle.x + obstacle.vx * timeS) - x[kX],
                 dy = (obstacle.y + obstacle.vy * timeS) - x[kY];
      const Real ahead = max(abs(dx * cosine + dy * sine) - body.halfLengthM, Real(0.0f));
      gapM = min(sqrt(square(ahead) + square(dy * cosine - dx * sine)) - obstacle.radiusM, gapM);
    }
    gapM = gapM - body.halfWidthM;
    // The penalty for leaving the track fades, so a far obstacle would seem passable on the grass.
    constexpr float kDetourM = 3;
    hit = select(gapM < 0.0f || (gapM < kDetourM && height > 1.0f), Real(1.0f), hit);
    nearness += square(clamp(1.0f - gapM * (1 / p.clearanceM), 0.0f, 1.0f)) * (p.weight * scale);
    // Charged for every later step, so that a later hit is better: with no way past, that is braking.
    collision += hit * (10 * p.weight * scale);
  }
};

}  // namespace mppi::car
