// SI units and REP-103 signs.
#pragma once

#include "../math.hpp"

namespace mppi::car {

// The last two are hidden: where the lagging actuators stand. A model's own hidden states follow them.
enum State : int { kX, kY, kYaw, kRoll, kVx, kVy, kYawRate, kSteeringLag, kThrottleLag, kStates };
enum Control : int { kSteering, kThrottle, kControls };

// A model maps these six to the rates of the first four. They are the states from kRoll on.
enum Input : int { kInRoll, kInVx, kInVy, kInYawRate, kInSteering, kInThrottle, kInputs };
constexpr int kRates = 4;

// The period that cost weights are stated for, and the shortest that models are made stable for.
constexpr float kReferenceDtS = 0.025f;

// The time constant of motions that only have to settle. At two steps, explicit Euler cannot overshoot.
MPPI_INLINE float settlingTimeS(float dt) { return 2 * max(dt, kReferenceDtS); }

}  // namespace mppi::car
