// The car on a track, as a problem for rollout.hpp.
#pragma once

#include "../abi.hpp"
#include "generated.hpp"
#include "vehicle.hpp"

namespace mppi::car {

// The highest h at the body's corners and mid-sides, as the lap verdict takes it.
template <class Real, class World>
MPPI_INLINE Real bodyHeight(World& world, const SharedParams& p, const Real* x, Real sine, Real cosine) {
  if (p.skipsHeight != 0) return Real(0.0f);
  if (p.halfLengthM == 0 && p.halfWidthM == 0) return world.map(kTrackMap, x[kX], x[kY]);
  Real highest(0.0f);
  for (int probe = 0; probe < 6; ++probe) {
    const float ahead = static_cast<float>(probe / 2 - 1) * p.halfLengthM;
    const float left = probe % 2 ? p.halfWidthM : -p.halfWidthM;
    highest = max(highest, world.map(kTrackMap, x[kX] + cosine * ahead - sine * left,
                                     x[kY] + sine * ahead + cosine * left));
  }
  return highest;
}

// The size of the slip angle. Below 1 m/s it is 0: noise alone would look like a slide.
template <class Real>
MPPI_INLINE Real slipAngleRad(const Real* x) {
  return select(square(x[kVx]) + square(x[kVy]) < 1.0f, Real(0.0f), atanOfRatio(abs(x[kVy]), abs(x[kVx])));
}

struct RolloutParams {
  float gustFadeS;
  MPPI_NAMED(gustFadeS)
};

template <class CarModel>
struct Problem {
  using Model = CarModel;

  struct Params {
    VehicleParams<Model> vehicle;
    RolloutParams rollout;
    SharedParams shared;
    AllCosts::Params<float> costs;
  };

  static constexpr int kNetworks = Model::kNetworkInputs > 0 ? 1 : 0;
  static constexpr int kWidestLayer = Model::kWidestLayer;
  static constexpr int kCudaThreads = kNetworks > 0 ? 8 : 1;
  static constexpr int kAllStates = kStates + Model::kHiddenStates, kParams = sizeof(Params) / sizeof(float);
  static_assert(kAllStates <= kMaxStates && kParams <= kMaxParams && AllCosts::kSumCount <= kMaxTerms &&
                    AllCosts::kMapCount <= kMaxMaps,
                "The car has more states, parameters, sums or maps than abi.hpp allows a problem.");

  static MPPI_INLINE constexpr ProblemShape shape() {
    return {kAllStates,          kControls, AllCosts::kSumCount,     kParams,
            AllCosts::kMapCount, kNetworks, {Model::kNetworkInputs}, {Model::kNetworkOutputs}};
  }

  // `params` need hold only the VehicleParams.
  template <class World>
  static MPPI_INLINE void rates(World& world, const float* params, float dt, const float* inputs,
                                float* out) {
    const auto& p = *reinterpret_cast<const VehicleParams<Model>*>(params);
    Guarded<Model>(p.guards, p.model, dt, p.motion.grip).rates(world, inputs, out);
  }

  template <class Real, class World>
  struct Run {
    World& world;
    const Params& p;
    const Vehicle<Guarded<Model>, float> vehicle;
    const float dt, costScale, gustFadingPerStep;
    float gustShare = 1;
    AllCosts::Run<Real> costs;
    Real lateralMps2 = Real(0.0f), forwardMps2 = Real(0.0f);
    // Of the latest yaw: the costs and the next step share them.
    Real sine, cosine;
    bool started = false;

    MPPI_INLINE Run(World& world, const float* params, float dt)
        : world(world),
          p(*reinterpret_cast<const Params*>(params)),
          vehicle(p.vehicle.motion,
                  {p.vehicle.guards, p.vehicle.model, dt / subStepsOf<Model>(dt), p.vehicle.motion.grip},
                  dt / subStepsOf<Model>(dt), subStepsOf<Model>(dt)),
          dt(dt),
          costScale(dt / kReferenceDtS),
          gustFadingPerStep(exp(-dt / p.rollout.gustFadeS)),
          costs(reinterpret_cast<const float*>(&p.costs), dt),
          sine(0.0f),
          cosine(1.0f) {}

    MPPI_INLINE void step(Real* x, const Real* u) {
      if (!started) sincos(x[kYaw], sine, cosine);
      started = true;
      const Real earlierVx = x[kVx];
      lateralMps2 = vehicle.step(world, x, u, sine, cosine, gustShare);
      forwardMps2 = (x[kVx] - earlierVx) * (1 / dt) - x[kYawRate] * x[kVy];
      gustShare *= gustFadingPerStep;
      sincos(x[kYaw], sine, cosine);
    }

    MPPI_INLINE void addCosts(const Real* x, const Real* u, int step, Real* terms) {
      const Real height = bodyHeight(world, p.shared, x, sine, cosine), targetMps(p.shared.targetMps);
      const Real isOffTrack = select(height > 1.0f, Real(1.0f), Real(0.0f));
      const float timeS = static_cast<float>(step + 1) * dt;
      CarAfterStep<Real, World> car{world,  p.shared,        x,           u,           sine,      cosine,
                                    height, slipAngleRad(x), lateralMps2, forwardMps2, targetMps, isOffTrack,
                                    timeS,  costScale};
      costs.addAll(car, terms);
    }

    // Zero, or NaN for a rollout that diverged: clamps could hide that from the running cost.
    MPPI_INLINE Real terminalCost(const Real* x) const {
      Real sum(0.0f);
      MPPI_UNROLL
      for (int i = 0; i <= kYawRate; ++i) sum += x[i];
      return sum * 0.0f;
    }
  };
};

}  // namespace mppi::car
