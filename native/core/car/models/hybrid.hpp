// The single-track model, with a small network that adds what it misses.
#pragma once

#include "single_track.hpp"

namespace mppi::car {

struct Hybrid : SingleTrack {
  // The network sees the three velocities and two commands, the wheel angle and the drive, and then a fading
  // memory of the first five. lib/vehicle/models/hybrid.ts has the same order.
  static constexpr int kRemembered = 5, kNetworkInputs = 2 * kRemembered + 2, kNetworkOutputs = 3;
  static constexpr int kFirstMemory = SingleTrack::kHiddenStates, kHiddenStates = kFirstMemory + kRemembered;
  // With the physics, a wider layer would not fit in a GPU's registers.
  static constexpr int kWidestLayer = 32;
  static constexpr float kMemoryS = 0.15f;

  // The correction fades outside the ranges of the velocities, the wheel angle, the drive and vx · yawRate.
  static constexpr int kFadeAxes = 6;
  // It is gone this share of half a range beyond its end.
  static constexpr float kFadeShare = 0.5f;
  // Below this speed the physics alone starts and stops the car.
  static constexpr float kCrawlMps = 0.25f;

  struct Params {
    SingleTrack::Params physics;
    float rangeCentre[kFadeAxes], perHalfRange[kFadeAxes];
    // Adapted while driving: the share of the correction that is used, and what is added to it at speed.
    float correctionShare, correctionBias[kNetworkOutputs];

    template <class Visit>
    void visitMembers(Visit visit) const {
      physics.visitMembers(visit);
      visit("rangeCentre, perHalfRange, correctionShare, correctionBias", rangeCentre, perHalfRange,
            correctionShare, correctionBias);
    }
  };

  const Params& own;
  const float grip, forgotten;

  MPPI_INLINE Hybrid(const Params& params, float dt, float grip = 1)
      : SingleTrack(params.physics, dt, grip), own(params), grip(grip), forgotten(1 - exp(-dt / kMemoryS)) {}

  template <class Real>
  MPPI_INLINE void follow(const Real* inputs, const Real* command, Real* hidden) const {
    SingleTrack::follow(inputs, command, hidden);
    Real* memory = hidden + kFirstMemory;
    MPPI_UNROLL
    for (int i = 0; i < kRemembered; ++i) memory[i] = memory[i] + (inputs[kInVx + i] - memory[i]) * forgotten;
  }

  template <class Real, class World>
  MPPI_INLINE void rates(World& world, const Real* inputs, Real* out) const {
    const Real vx = inputs[kInVx], yawRate = inputs[kInYawRate];
    const Real wheelRad = inputs[kInputs + kMeanWheelRad], drive = inputs[kInputs + kMeanDrive];
    Real seen[kNetworkInputs], extra[kNetworkOutputs];
    seen[kRemembered] = wheelRad;
    seen[kRemembered + 1] = drive;
    MPPI_UNROLL
    for (int i = 0; i < kRemembered; ++i) {
      seen[i] = inputs[kInVx + i];
      seen[kRemembered + 2 + i] = seen[i] - inputs[kInputs + kFirstMemory + i];
    }
    world.template network<kNetworkInputs, kNetworkOutputs>(0, seen, extra);

    const Real place[kFadeAxes] = {vx, inputs[kInVy], yawRate, wheelRad, drive, vx * yawRate};
    Real furthest(1.0f);
    MPPI_UNROLL
    for (int i = 0; i < kFadeAxes; ++i)
      furthest = max(abs(place[i] - own.rangeCentre[i]) * own.perHalfRange[i], furthest);
    const Real share =
        max(1.0f - (furthest - 1.0f) * (1 / kFadeShare), Real(0.0f)) * (own.correctionShare * grip);
    const Real moving = clamp((vx - kCrawlMps) * (1 / (1 - kCrawlMps)), 0.0f, 1.0f);
    MPPI_UNROLL
    for (int i = 0; i < kNetworkOutputs; ++i) extra[i] = (extra[i] * share + own.correctionBias[i]) * moving;
    ratesWith(inputs, extra, out);
  }
};

}  // namespace mppi::car
