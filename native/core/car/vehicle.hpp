// What surrounds every model: the actuators' lag, limits on its inputs, the hold at rest, and the Euler step.
#pragma once

#include "state.hpp"

namespace mppi::car {

// lib/vehicle/model-block.ts writes these in the same order. Flags are 0 or 1.
struct VehicleParams {
  float lagS[kControls];
  float limitsInputs, inputLow[kInputs], inputHigh[kInputs];
  float holdsAtRest, restThrottleLow, restThrottleHigh;
  float model[100];  // the basis weights, or BicycleParams
};

constexpr float kRestSpeedMps = 0.15f;
constexpr float kRestYawRate = 0.5f;

// The share of the way to its command that an actuator covers in one step.
MPPI_INLINE float lagShare(float lagS, float dt) { return lagS > 0 ? 1 - exp(-dt / lagS) : 1.0f; }

template <class Model>
struct Vehicle {
  const VehicleParams& p;
  const Model model;
  const float dt, steeringShare, throttleShare;

  MPPI_INLINE Vehicle(const VehicleParams& params, float dt)
      : p(params),
        model(params.model, dt),
        dt(dt),
        steeringShare(lagShare(params.lagS[kSteering], dt)),
        throttleShare(lagShare(params.lagS[kThrottle], dt)) {}

  template <class Real, class World>
  MPPI_INLINE void rates(World& world, const Real* inputs, Real* out) const {
    Real limited[kInputs];
    MPPI_UNROLL
    for (int i = 0; i < kInputs; ++i) limited[i] = inputs[i];
    if (p.limitsInputs != 0) {
      MPPI_UNROLL
      for (int i = 0; i < kInputs; ++i) limited[i] = clamp(inputs[i], p.inputLow[i], p.inputHigh[i]);
    }
    model.rates(world, limited, out);
    if (p.limitsInputs != 0) keepWithinLimits(inputs, out);
    if (p.holdsAtRest != 0) holdAtRest(inputs, out);
  }

  // Moves the actuators, then takes every rate at the old state. `sine` and `cosine` are of the old yaw.
  template <class Real, class World>
  MPPI_INLINE void step(World& world, Real* x, const Real* u, Real sine, Real cosine, Real* rate) const {
    x[kSteeringLag] = u[kSteering] * steeringShare + x[kSteeringLag] * (1 - steeringShare);
    x[kThrottleLag] = u[kThrottle] * throttleShare + x[kThrottleLag] * (1 - throttleShare);
    x[kX] += (x[kVx] * cosine - x[kVy] * sine) * dt;
    x[kY] += (x[kVx] * sine + x[kVy] * cosine) * dt;
    x[kYaw] += x[kYawRate] * dt;
    rates(world, x + kRoll, rate);
    MPPI_UNROLL
    for (int i = 0; i < kRates; ++i) x[kRoll + i] += rate[i] * dt;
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
