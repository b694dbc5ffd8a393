// What keeps any model sane where it was not fitted: limits on its inputs, and the hold at rest.
#pragma once

#include "model.hpp"

namespace mppi::car {

// Flags are 0 or 1.
struct GuardParams {
  float limitsInputs, inputLow[kInputs], inputHigh[kInputs];
  float holdsAtRest, restThrottleLow, restThrottleHigh;
  MPPI_NAMED(limitsInputs, inputLow, inputHigh, holdsAtRest, restThrottleLow, restThrottleHigh)
};

constexpr float kRestSpeedMps = 0.15f;
constexpr float kRestYawRate = 0.5f;

template <class Model>
struct Guarded {
  static constexpr int kSubSteps = Model::kSubSteps;
  static constexpr float kLongestStepS = Model::kLongestStepS;
  static constexpr bool kTakesGrip = Model::kTakesGrip;

  const GuardParams& p;
  const Model model;
  const float dt;

  MPPI_INLINE Guarded(const GuardParams& guards, const typename Model::Params& params, float dt, float grip)
      : p(guards), model(makeModel<Model>(params, dt, grip)), dt(dt) {}

  template <class Real>
  MPPI_INLINE void follow(const Real* inputs, const Real* command, Real* hidden) const {
    model.follow(inputs, command, hidden);
  }

  template <class Real, class World>
  MPPI_INLINE void rates(World& world, const Real* inputs, Real* out) const {
    Real limited[kInputs + Model::kHiddenStates];
    MPPI_UNROLL
    for (int i = 0; i < kInputs + Model::kHiddenStates; ++i) limited[i] = inputs[i];
    if (p.limitsInputs != 0) {
      MPPI_UNROLL
      for (int i = 0; i < kInputs; ++i) limited[i] = clamp(inputs[i], p.inputLow[i], p.inputHigh[i]);
    }
    model.rates(world, limited, out);
    if (p.limitsInputs != 0) keepWithinLimits(inputs, out);
    if (p.holdsAtRest != 0) holdAtRest(inputs, out);
  }

 private:
  // Past a limit the model no longer sees the state, so nothing would pull it back. It may return, but go no
  // further.
  template <class Real>
  MPPI_INLINE void keepWithinLimits(const Real* inputs, Real* out) const {
    const float perDt = 1 / dt;
    MPPI_UNROLL
    for (int i = 0; i < kRates; ++i) {
      out[i] = clamp(out[i], min((p.inputLow[i] - inputs[i]) * perDt, Real(0.0f)),
                     max((p.inputHigh[i] - inputs[i]) * perDt, Real(0.0f)));
    }
  }

  template <class Real>
  MPPI_INLINE void holdAtRest(const Real* inputs, Real* out) const {
    const auto resting = square(inputs[kInVx]) + square(inputs[kInVy]) < square(kRestSpeedMps) &&
                         abs(inputs[kInYawRate]) < kRestYawRate && inputs[kInThrottle] >= p.restThrottleLow &&
                         inputs[kInThrottle] <= p.restThrottleHigh;
    const float decay = -1 / settlingTimeS(dt);
    out[kInRoll] = select(resting, Real(0.0f), out[kInRoll]);
    MPPI_UNROLL
    for (int i = kInVx; i < kRates; ++i) out[i] = select(resting, inputs[i] * decay, out[i]);
  }
};

}  // namespace mppi::car
