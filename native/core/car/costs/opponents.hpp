// Other cars, as oriented boxes on predicted paths: a cost for passing close, one for a hit that latches, and
// one each for following too closely to stop and for cutting in too closely.
#pragma once

#include "../cost.hpp"
#include "../obstacle_search.hpp"

namespace mppi::car {

// One car at one moment. lib/vehicle/traffic/table.ts writes these.
struct OpponentKnot {
  float x, y, cosine, sine;
  float alongDoubtM, sideDoubtM;
  float bend;       // the curvature of its lane: the way by which it came
  float stopM;      // how far it would go if it braked as hard as it can
  float mostTailM;  // the furthest that such braking could put it behind its prediction
};

struct OpponentPath {
  static constexpr int kKnots = 16;

  float halfLengthM, halfWidthM;
  float share;  // of the weight
  OpponentKnot knots[kKnots];
};

// In the solve's table, after the obstacles.
struct OpponentTable {
  static constexpr int kCapacity = 8, kFirstFloat = 2048;

  OpponentPath paths[kCapacity];
};
static_assert(sizeof(ObstacleTree) <= OpponentTable::kFirstFloat * sizeof(float) &&
              sizeof(OpponentTable) <= (kTableFloats - OpponentTable::kFirstFloat) * sizeof(float));

// Where the car ahead would stand if it began to brake as hard as it can at `timeS`.
struct Halt {
  float timeS, x, y, cosine, sine;
};

template <class Real>
struct OpponentsCost : CostDefaults {
  static constexpr Names kSums = {"opponents", "collision"};
  static constexpr int kHalts = 2;

  struct Params {
    float count, knotsPerS;
    float weight, clearanceM, fadeS;
    float hitWeight;
    // The gap to keep is restGapM + v·reactionS + v²·perTwiceBrakeMps2, less the other car's stopM.
    float tailWeight, restGapM, reactionS, perTwiceBrakeMps2;
    float sidestep;  // a metre out of a lane is as good as this many further back
    // In front of a car, the gap to leave in its lane is restGapM and this share of its mostTailM.
    float noseWeight, noseShare;
    // The weight is 0 with no car ahead. The half sizes are of that car, with some room.
    float haltWeight, haltHalfLengthM, haltHalfWidthM;
    Halt halts[kHalts];
    // How far each car's lane is widened, to keep a plan to its other side or behind it.
    float closedLeftM[OpponentTable::kCapacity], closedRightM[OpponentTable::kCapacity];
    MPPI_NAMED(count, knotsPerS, weight, clearanceM, fadeS, hitWeight, tailWeight, restGapM, reactionS,
               perTwiceBrakeMps2, sidestep, noseWeight, noseShare, haltWeight, haltHalfLengthM,
               haltHalfWidthM, halts, closedLeftM, closedRightM)
  };

  // How bad the worst hit so far was.
  Real hit = Real(0.0f);
  // For each halt, how much further this car would roll if it had answered by braking.
  Real rollingM[kHalts] = {Real(0.0f), Real(0.0f)};

  template <class Car>
  MPPI_INLINE void add(const Params& p, Car& car, Real& nearness, Real& collision) {
    if (p.count < 1 || car.world.table == nullptr) return;
    const auto& table = *reinterpret_cast<const OpponentTable*>(car.world.table + OpponentTable::kFirstFloat);
    const float position = min(car.timeS * p.knotsPerS, OpponentPath::kKnots - 1.001f);
    const Real speedMps = max(car.x[kVx], Real(0.0f));
    const Real haltM = speedMps * (speedMps * p.perTwiceBrakeMps2 + p.reactionS);
    const float scale = car.scale * p.fadeS / (p.fadeS + car.timeS);
    MPPI_NO_UNROLL
    for (int index = 0; index < static_cast<int>(min(p.count, float{OpponentTable::kCapacity})); ++index)
      addOne(p, car, table.paths[index], index, position, haltM, scale, nearness);
    if (p.haltWeight > 0) addHalts(p, car, speedMps, haltM, nearness);
    // Charged for every later step, so that a later hit is better: with no way past, that is braking.
    collision += hit * (p.hitWeight * car.scale);
  }

 private:
  // The penalty for leaving the track fades, so within this gap of a car it counts as the worst hit.
  static constexpr float kDetourM = 1;
  // A touch counts as this much of a hit, and each such depth as one more. So where every plan touches, the
  // lightest wins.
  static constexpr float kTouch = 0.5f, kHitDepthM = 0.05f, kWorstHit = 3;

  // The part of the path that the car is committed to must be clear of where the car ahead could stop.
  template <class Car>
  MPPI_INLINE void addHalts(const Params& p, Car& car, Real speedMps, Real haltM, Real& nearness) {
    MPPI_UNROLL
    for (int index = 0; index < kHalts; ++index) {
      const Halt& halt = p.halts[index];
      if (car.timeS <= halt.timeS) {
        rollingM[index] = haltM;
        continue;
      }
      const Real dx = car.x[kX] - halt.x, dy = car.x[kY] - halt.y;
      const Real parallel = abs(car.cosine * halt.cosine + car.sine * halt.sine);
      const Real crossed = abs(car.sine * halt.cosine - car.cosine * halt.sine);
      const SharedParams& own = car.shared;
      const Real endsM = parallel * own.halfLengthM + crossed * own.halfWidthM + p.haltHalfLengthM -
                         abs(dx * halt.cosine + dy * halt.sine);
      const Real sidesM = crossed * own.halfLengthM + parallel * own.halfWidthM + p.haltHalfWidthM -
                          abs(dy * halt.cosine - dx * halt.sine);
      const Real depthM = max(min(min(endsM, sidesM), rollingM[index]), Real(0.0f));
      nearness += depthM * (p.haltWeight * car.scale);
      rollingM[index] += speedMps * (-kReferenceDtS * car.scale);
    }
  }

  template <class Car>
  MPPI_INLINE void addOne(const Params& p, Car& car, const OpponentPath& path, int index, float position,
                          Real haltM, float scale, Real& nearness) {
    const OpponentKnot* knot = path.knots + static_cast<int>(position);
    const float part = position - static_cast<float>(static_cast<int>(position));
    const auto between = [&](float OpponentKnot::*member) {
      return knot[0].*member + part * (knot[1].*member - knot[0].*member);
    };
    const SharedParams& own = car.shared;
    const float lengthsM = path.halfLengthM + own.halfLengthM, widthsM = path.halfWidthM + own.halfWidthM;
    const float alongDoubtM = between(&OpponentKnot::alongDoubtM);
    const float sideDoubtM = between(&OpponentKnot::sideDoubtM);
    const Real dx = car.x[kX] - between(&OpponentKnot::x), dy = car.x[kY] - between(&OpponentKnot::y);
    const Real squaredM = square(dx) + square(dy);
    const float mostTailM = between(&OpponentKnot::mostTailM);
    const Real neededM = clamp(haltM - between(&OpponentKnot::stopM), 0.0f, mostTailM) + p.restGapM;
    const float frontM = p.restGapM + p.noseShare * mostTailM + alongDoubtM;
    const Real reachM =
        max(neededM, Real(max(p.clearanceM + alongDoubtM + sideDoubtM, max(frontM, kDetourM))));
    const auto isFar =
        squaredM > square(reachM + (lengthsM + widthsM + p.closedLeftM[index] + p.closedRightM[index]));
    if (car.world.all(isFar)) return;

    // Two boxes are apart by at least the widest gap along any of their four axes.
    const float cosine = between(&OpponentKnot::cosine), sine = between(&OpponentKnot::sine);
    const Real aheadM = dx * cosine + dy * sine, leftM = dy * cosine - dx * sine;
    const Real alike = car.cosine * cosine + car.sine * sine;
    const Real parallel = abs(alike), crossed = abs(car.sine * cosine - car.cosine * sine);
    const Real endsM =
        max(abs(aheadM) - parallel * own.halfLengthM - crossed * own.halfWidthM - path.halfLengthM,
            abs(dx * car.cosine + dy * car.sine) - parallel * path.halfLengthM - crossed * path.halfWidthM -
                own.halfLengthM);
    const Real sidesM =
        max(abs(leftM) - crossed * own.halfLengthM - parallel * own.halfWidthM - path.halfWidthM,
            abs(dy * car.cosine - dx * car.sine) - crossed * path.halfLengthM - parallel * path.halfWidthM -
                own.halfWidthM);
    const Real gapM = max(endsM, sidesM), doubtedM = max(endsM - alongDoubtM, sidesM - sideDoubtM);
    const Real overlap =
        select(gapM < 0.0f, min(kTouch - gapM * (1 / kHitDepthM), Real(kWorstHit)), Real(0.0f));
    const Real detour = select(gapM < kDetourM, car.isOffTrack * kWorstHit, Real(0.0f));
    hit = max(select(isFar, Real(0.0f), max(overlap, detour) * path.share), hit);
    const Real near = square(clamp(1.0f - doubtedM * (1 / p.clearanceM), 0.0f, 3.0f));

    // Behind it, a car must be either far enough back or out of its lane, which is an arc.
    const Real laneM = leftM - squaredM * (0.5f * between(&OpponentKnot::bend));
    const Real outM =
        max(laneM - p.closedLeftM[index], -laneM - p.closedRightM[index]) - (widthsM + sideDoubtM);
    const Real backM = timesSign(sqrt(max(squaredM - square(laneM), Real(0.0f))), -aheadM) - lengthsM;
    const Real shortM = max(min(neededM - backM, outM * -p.sidestep), Real(0.0f));
    // With both sides closed, being ahead is no way out. A car that faces the other way is on the far leg of
    // a hairpin.
    const float endM = p.closedLeftM[index] * p.closedRightM[index] > 0 ? INFINITY : 0.0f;
    // In front of it the same holds, with a shorter gap. There backM is negative.
    const Real cutM = min(backM + (frontM + 2 * lengthsM), (p.clearanceM - outM) * p.sidestep);
    const Real inLane = select(aheadM < endM, square(shortM) * (p.tailWeight * path.share),
                               square(max(cutM, Real(0.0f))) * p.noseWeight);
    nearness += select(isFar, Real(0.0f),
                       (near * (p.weight * path.share) + select(alike > 0.0f, inLane, Real(0.0f))) * scale);
  }
};

}  // namespace mppi::car
