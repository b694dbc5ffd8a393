// One step of the car, around any model: the actuators' lag, the integration, grip and gusts.
// Rollouts take it in float32. The simulator's plant and `fit` take it in float64
// (native/addon/car_wrap.cpp).
#pragma once

#include "guards.hpp"

namespace mppi::car {

template <class Scalar>
struct MotionParams {
  Scalar lagS[kControls];
  Scalar grip;  // the share of the model's tyre forces that the ground gives
  Scalar steeringOffset;
  Scalar gust[3];  // added to the rates of vx, vy and yawRate
  MPPI_NAMED(lagS, grip, steeringOffset, gust)
};

template <class Model>
struct VehicleParams {
  MotionParams<float> motion;
  GuardParams guards;
  typename Model::Params model;
};

// The share of the way to its command that an actuator covers in one step.
MPPI_INLINE float lagShare(float lagS, float dt) { return lagS > 0 ? 1 - exp(-dt / lagS) : 1.0f; }
MPPI_INLINE double lagShare(double lagS, double dt) { return lagS > 0 ? -expm1(-dt / lagS) : 1.0; }

template <class Real>
MPPI_INLINE Real blend(Real from, Real to, float share) {
  return to * share + from * (1 - share);
}

// Rounded as when the first logs were made, so that they replay. `volatile` forbids a fused multiply-add.
MPPI_INLINE double blend(double from, double to, double share) {
  const volatile double move = share * (to - from);
  return from + move;
}

// `Physics` has the model's `follow` and `rates`, for the number type in use.
template <class Physics, class Scalar>
struct Vehicle {
  const MotionParams<Scalar>& p;
  const Physics physics;
  const Scalar dt, steeringShare, throttleShare;
  const int subSteps;

  // `dt` is that of one sub-step.
  MPPI_INLINE Vehicle(const MotionParams<Scalar>& params, const Physics& physics, Scalar dt, int subSteps)
      : p(params),
        physics(physics),
        dt(dt),
        steeringShare(lagShare(params.lagS[kSteering], dt)),
        throttleShare(lagShare(params.lagS[kThrottle], dt)),
        subSteps(subSteps) {}

  // Moves only the hidden states.
  template <class Real>
  MPPI_INLINE void follow(Real* x, const Real* command) const {
    x[kSteeringLag] = blend(x[kSteeringLag], command[kSteering], steeringShare);
    x[kThrottleLag] = blend(x[kThrottleLag], command[kThrottle], throttleShare);
    physics.follow(x + kRoll, command, x + kStates);
  }

  // `sine` and `cosine` are of the old yaw. Gives the lateral acceleration during the last sub-step.
  template <class Real, class World>
  MPPI_INLINE Real step(World& world, Real* x, const Real* u, Real sine, Real cosine,
                        Scalar gustShare) const {
    const Real command[kControls] = {clamp(u[kSteering] + p.steeringOffset, -1.0f, 1.0f), u[kThrottle]};
    if constexpr (Physics::kLongestStepS > 0) {
      for (int left = subSteps;;) {
        const Real lateralMps2 = midpointSubStep(world, x, command, sine, cosine, gustShare);
        if (--left == 0) return lateralMps2;
        sincos(x[kYaw], sine, cosine);
      }
    } else {
      for (int left = Physics::kSubSteps; left > 1; --left) {
        subStep(world, x, command, sine, cosine, gustShare);
        sincos(x[kYaw], sine, cosine);
      }
      return subStep(world, x, command, sine, cosine, gustShare);
    }
  }

 private:
  // Moves the velocities first, and then the pose by their values halfway through.
  template <class Real, class World>
  MPPI_INLINE Real midpointSubStep(World& world, Real* x, const Real* command, Real sine, Real cosine,
                                   Scalar gustShare) const {
    static_assert(Physics::kTakesGrip, "A model that sets kLongestStepS must take the grip itself.");
    follow(x, command);
    Real rate[kRates], middle[kRates];
    physics.rates(world, x + kRoll, rate);
    MPPI_UNROLL
    for (int i = 0; i < kRates; ++i) {
      const Real change = (i == kInRoll ? rate[i] : rate[i] + p.gust[i - kInVx] * gustShare) * dt;
      middle[i] = x[kRoll + i] + change * 0.5f;
      x[kRoll + i] += change;
    }
    const Real halfTurn = middle[kInYawRate] * (dt / 2), halfCosine = 1.0f - square(halfTurn) * 0.5f;
    const Real ahead = middle[kInVx] * halfCosine - middle[kInVy] * halfTurn;
    const Real left = middle[kInVy] * halfCosine + middle[kInVx] * halfTurn;
    x[kX] += (ahead * cosine - left * sine) * dt;
    x[kY] += (ahead * sine + left * cosine) * dt;
    x[kYaw] += middle[kInYawRate] * dt;
    return rate[kInVy] + middle[kInYawRate] * middle[kInVx];
  }

  // Moves the hidden states, then takes every rate at the old state.
  template <class Real, class World>
  MPPI_INLINE Real subStep(World& world, Real* x, const Real* command, Real sine, Real cosine,
                           Scalar gustShare) const {
    // In any model, the rates less these terms of the turning frame are what the tyres do.
    const Real turningVx = x[kYawRate] * x[kVy], turningVy = -x[kYawRate] * x[kVx];
    follow(x, command);
    x[kX] += (x[kVx] * cosine - x[kVy] * sine) * dt;
    x[kY] += (x[kVx] * sine + x[kVy] * cosine) * dt;
    x[kYaw] += x[kYawRate] * dt;
    Real rate[kRates];
    physics.rates(world, x + kRoll, rate);
    MPPI_UNROLL
    for (int i = 0; i < kRates; ++i) x[kRoll + i] += rate[i] * dt;
    if (p.grip != 1) {
      const Scalar lost = (p.grip - 1) * dt;
      x[kVx] += (rate[kInVx] - turningVx) * lost;
      x[kVy] += (rate[kInVy] - turningVy) * lost;
      x[kYawRate] += rate[kInYawRate] * lost;
    }
    MPPI_UNROLL
    for (int i = 0; i < 3; ++i) x[kVx + i] += p.gust[i] * gustShare * dt;
    return (rate[kInVy] - turningVy) * p.grip;
  }
};

}  // namespace mppi::car
