// The single-track model, with a small network that adds what it misses.
#pragma once

#include "single_track.hpp"

namespace mppi::car {

struct Hybrid : SingleTrack {
  static constexpr int kNetworkInputs = 5, kNetworkOutputs = 3;

  struct Params {
    SingleTrack::Params physics;
    // Adapted while driving: the share of the correction that is used, and what is added to it at speed.
    float correctionShare, correctionBias[kNetworkOutputs];

    template <class Visit>
    void visitMembers(Visit visit) const {
      physics.visitMembers(visit);
      visit("correctionShare, correctionBias", correctionShare, correctionBias);
    }
  };

  const Params& own;
  const float grip;

  MPPI_INLINE Hybrid(const Params& params, float dt, float grip = 1)
      : SingleTrack(params.physics, dt, grip), own(params), grip(grip) {}

  template <class Real, class World>
  MPPI_INLINE void rates(World& world, const Real* inputs, Real* out) const {
    const Real seen[kNetworkInputs] = {inputs[kInVx], inputs[kInVy], inputs[kInYawRate],
                                       inputs[kInputs + kMeanWheelRad], inputs[kInputs + kMeanDrive]};
    Real extra[kNetworkOutputs];
    world.template network<kNetworkInputs, kNetworkOutputs>(0, seen, extra);
    const Real moving = clamp(inputs[kInVx], 0.0f, 1.0f);
    MPPI_UNROLL
    for (int i = 0; i < kNetworkOutputs; ++i)
      extra[i] = (extra[i] * (own.correctionShare * grip) + own.correctionBias[i]) * moving;
    ratesWith(inputs, extra, out);
  }
};

}  // namespace mppi::car
