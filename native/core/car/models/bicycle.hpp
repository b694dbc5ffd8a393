// A rear-driven bicycle with brush tyres, which blends into a kinematic one at low speed.
#pragma once

#include "../model.hpp"

namespace mppi::car {

template <class Scalar>
struct BicycleParams {
  Scalar massKg, yawInertiaKgM2, frontAxleM, rearAxleM;
  Scalar frontStiffnessNPerRad, rearStiffnessNPerRad, friction;
  Scalar steeringRangeRad, steeringOffsetRad;
  Scalar motorForceN, brakeForceN, rollingForceN, dampingNPerMps, dragNPerMps2;
  MPPI_NAMED(massKg, yawInertiaKgM2, frontAxleM, rearAxleM, frontStiffnessNPerRad, rearStiffnessNPerRad,
             friction, steeringRangeRad, steeringOffsetRad, motorForceN, brakeForceN, rollingForceN,
             dampingNPerMps, dragNPerMps2)
};

constexpr int kBicycleParams = sizeof(BicycleParams<float>) / sizeof(float);

// The side force of a tyre whose contact patch moves at `across` and `along` its own heading.
template <class Real, class Scalar>
MPPI_INLINE Real brushForceN(Real across, Real along, Scalar stiffnessNPerRad, Real gripN) {
  // Past a right angle of slip `along` is negative; the floor keeps the tyre sliding with the right sign.
  const Real sliding =
      clamp(across * (stiffnessNPerRad / 3) / (gripN * max(along, Real(1e-6f))), -1.0f, 1.0f);
  return gripN * sliding * (abs(sliding) * 3.0f - 3.0f - square(sliding));
}

// Parameters are floats in a rollout, and dual numbers while they are being fitted.
template <class Scalar>
struct BicycleOf : ModelDefaults {
  using Params = BicycleParams<Scalar>;

  Params p;
  Scalar perMass, perInertia, perWheelbase;
  Scalar frontGripN, rearGripN, tractionN;
  Scalar perBlendSpeed;
  float perSettlingTime;

  MPPI_INLINE BicycleOf(const Params& params, float dt) : p(params) {
    constexpr float kGravity = 9.81f;
    perMass = 1 / p.massKg;
    perInertia = 1 / p.yawInertiaKgM2;
    perWheelbase = 1 / (p.frontAxleM + p.rearAxleM);
    perSettlingTime = 1 / settlingTimeS(dt);
    frontGripN = p.friction * p.massKg * kGravity * p.rearAxleM * perWheelbase;
    rearGripN = p.friction * p.massKg * kGravity * p.frontAxleM * perWheelbase;
    tractionN = 0.95f * rearGripN;
    // Tyres damp sliding and yawing at the rate stiffness/speed, so Euler diverges below stiffness·dt/2.
    // The dynamic model fades in from that speed to twice that.
    const Scalar sliding = (p.frontStiffnessNPerRad + p.rearStiffnessNPerRad) * perMass;
    const Scalar yawing =
        (square(p.frontAxleM) * p.frontStiffnessNPerRad + square(p.rearAxleM) * p.rearStiffnessNPerRad) *
        perInertia;
    perBlendSpeed = 4 * perSettlingTime / max(sliding, yawing);
  }

  template <class Real, class World>
  MPPI_INLINE void rates(World&, const Real* inputs, Real* out) const {
    const Real zero(0.0f);
    const Real vx = inputs[kInVx], vy = inputs[kInVy], yawRate = inputs[kInYawRate];
    const Real pace = abs(vx);
    Real sine, cosine;
    sincos(inputs[kInSteering] * p.steeringRangeRad + p.steeringOffsetRad, sine, cosine);

    const Real drive = clamp(inputs[kInThrottle] * p.motorForceN, Scalar(0.0f), tractionN);
    const Real brake = clamp(inputs[kInThrottle] * -p.brakeForceN, Scalar(0.0f), tractionN);
    const Real resistance = brake + ((pace * p.dragNPerMps2 + p.dampingNPerMps) * pace + p.rollingForceN);
    // Brakes and resistance stop the car but never reverse it.
    const Real opposing = timesSign(min(resistance, pace * (p.massKg * perSettlingTime)), vx);

    const Real frontSideways = vy + yawRate * p.frontAxleM;
    const Real signedSine = timesSign(sine, vx);
    const Real front =
        brushForceN(frontSideways * cosine - pace * signedSine, pace * cosine + frontSideways * signedSine,
                    p.frontStiffnessNPerRad, Real(frontGripN));
    const Real rear = brushForceN(vy - yawRate * p.rearAxleM, pace, p.rearStiffnessNPerRad,
                                  sqrt(square(rearGripN) - square(drive + brake)));

    const Real dynamic = clamp(sqrt(vx * vx + vy * vy) * perBlendSpeed - 1.0f, 0.0f, 1.0f);
    const Real settling = (1.0f - dynamic) * perSettlingTime;
    const Real rollingYawRate = vx * sine / cosine * perWheelbase;
    out[kInRoll] = zero;
    out[kInVx] = (drive - opposing) * perMass + dynamic * (yawRate * vy - front * sine * perMass);
    out[kInVy] =
        dynamic * ((front + rear) * perMass - yawRate * vx) + settling * (rollingYawRate * p.rearAxleM - vy);
    out[kInYawRate] = dynamic * (front * p.frontAxleM - rear * p.rearAxleM) * perInertia +
                      settling * (rollingYawRate - yawRate);
  }
};

using Bicycle = BicycleOf<float>;

}  // namespace mppi::car
