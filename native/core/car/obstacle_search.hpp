// The distance from the car to the nearest obstacle, in a list or in a tree of bounding circles.
#pragma once

#include "../abi.hpp"
#include "state.hpp"

namespace mppi::car {

struct Obstacle {
  float x, y, vx, vy, radiusM;  // at the rollout's start
};

// A circle that holds some obstacles at all times. It grows, since their velocities differ.
struct ObstacleGroup {
  Obstacle circle;
  float growthMps;
};

// lib/vehicle/obstacle-tree.ts writes it. Each group is a run of the obstacles: 64, 16 or 4 of them.
struct ObstacleTree {
  static constexpr int kCapacity = 256, kBranches = 4;

  Obstacle obstacles[kCapacity];
  ObstacleGroup groups[4 + 16 + 64];  // the largest first
};
static_assert(sizeof(ObstacleTree) <= kTableFloats * sizeof(float));

template <class Real>
struct ObstacleSearch {
  const Real x, y, sine, cosine;
  const float halfLengthM, timeS;
  // From the line along the car's length to an obstacle's rim.
  Real nearestM = Real(INFINITY);

  MPPI_INLINE void among(const Obstacle* obstacles, int count) {
    for (int index = 0; index < count; ++index) {
      const Obstacle& obstacle = obstacles[index];
      const Real dx = eastTo(obstacle), dy = northTo(obstacle);
      const Real ahead = max(abs(dx * cosine + dy * sine) - halfLengthM, Real(0.0f));
      nearestM = min(sqrt(square(ahead) + square(dy * cosine - dx * sine)) - obstacle.radiusM, nearestM);
    }
  }

  // As `among` wherever that gives less than `reachM`. Elsewhere it gives no less.
  template <class World>
  MPPI_INLINE void within(World& world, const ObstacleTree& tree, float count, Real reachM) {
    const int end = static_cast<int>(min(count, float{ObstacleTree::kCapacity}));
    descend<ObstacleTree::kCapacity>(world, tree, tree.groups, 0, end, reachM + halfLengthM);
  }

 private:
  MPPI_INLINE Real eastTo(const Obstacle& obstacle) const { return (obstacle.x + obstacle.vx * timeS) - x; }
  MPPI_INLINE Real northTo(const Obstacle& obstacle) const { return (obstacle.y + obstacle.vy * timeS) - y; }

  // Searches the run of kRun obstacles from `first`. `level` has the groups of the next size down.
  template <int kRun, class World>
  MPPI_INLINE void descend(World& world, const ObstacleTree& tree, const ObstacleGroup* level, int first,
                           int count, Real reachM) {
    const int end = first + kRun < count ? first + kRun : count;
    if constexpr (kRun == ObstacleTree::kBranches) {
      among(tree.obstacles + first, end - first);
    } else {
      constexpr int kPart = kRun / ObstacleTree::kBranches;
      MPPI_NO_UNROLL
      for (int from = first; from < end; from += kPart) {
        const ObstacleGroup& group = level[from / kPart];
        const Real touchingM = reachM + (group.circle.radiusM + group.growthMps * timeS);
        // False for a NaN, so a group whose circle overflowed is searched.
        const auto isFar = square(eastTo(group.circle)) + square(northTo(group.circle)) > square(touchingM);
        if (!world.all(isFar))
          descend<kPart>(world, tree, level + ObstacleTree::kCapacity / kPart, from, count, reachM);
      }
    }
  }
};

}  // namespace mppi::car
