// A 1:10 car: two axles with Pacejka tyres, load transfer, a servo that is limited in rate, and a drive that
// follows a speed or gives a force. docs/reference/formats.md has the equations.
#pragma once

#include "../model.hpp"

namespace mppi::car {

enum Axle : int { kFront, kRear, kAxles };

// Forces are per kilogram of car. Parameters are floats in a rollout, and may be other numbers in a fit.
template <class Scalar>
struct SingleTrackParams {
  Scalar axleM[kAxles], heightM, inertiaM2;  // the yaw inertia over the mass
  // The state is that of a point so far ahead of the centre of mass, with a yaw so far left of the car's own.
  Scalar poseAheadM, poseYawRad;
  // Side force over load: its peak and its slope at no slip, and Pacejka's C and E.
  Scalar friction[kAxles], stiffnessPerRad[kAxles], shape[kAxles], curvature[kAxles];
  // Each from 0 to 1: how far driving and braking use up the peak, and how far that lowers the slope too.
  Scalar combinedSlip, combinedSoftening;
  Scalar steadyStiffness;  // 0 if a tyre's slope follows its load, and 1 if it stays as at rest
  Scalar smallAngles;      // 1 for the textbook's equations, in which cornering costs no speed
  Scalar extraDelayS[kControls];
  Scalar steeringRangeRad, steeringOffsetRad, steeringRateRadPerS, steeringLagS, throttleLagS;
  Scalar steeringBend[2], throttleBend;  // see the descriptor
  Scalar steeringStep;                   // of the command; 0 for a servo that can hold any angle
  // The drive asks for throttleMps2 · throttle − speedFeedbackPerS · vx, times the gains that apply.
  Scalar throttleMps2, speedFeedbackPerS, deadThrottle, brakeGain, reverseGain;
  Scalar reverses;  // 0 if a negative throttle only brakes
  Scalar maxDriveMps2, maxBrakeMps2, powerWPerKg, frontDriveShare, frontBrakeShare;
  Scalar sharedByLoad;  // 1 if the axles push in proportion to their loads, in place of those shares
  Scalar rollingMps2, dampingPerS, dragPerM;
  Scalar scrubMps2, scrubPerS;  // added to the first two, times the square of the wheel angle
  // Adapted while driving. `balance` is 0 and the others are 1 for the car as it was fitted.
  Scalar peakShare, balance, driveShare, steeringShare;
  MPPI_NAMED(axleM, heightM, inertiaM2, poseAheadM, poseYawRad, friction, stiffnessPerRad, shape, curvature,
             combinedSlip, combinedSoftening, steadyStiffness, smallAngles, extraDelayS, steeringRangeRad,
             steeringOffsetRad, steeringRateRadPerS, steeringLagS, throttleLagS, steeringBend, throttleBend,
             steeringStep, throttleMps2, speedFeedbackPerS, deadThrottle, brakeGain, reverseGain, reverses,
             maxDriveMps2, maxBrakeMps2, powerWPerKg, frontDriveShare, frontBrakeShare, sharedByLoad,
             rollingMps2, dampingPerS, dragPerM, scrubMps2, scrubPerS, peakShare, balance, driveShare,
             steeringShare)
};

// A pure delay, as a row of cells that each hold the command for a while. Its mean is exact at any step.
template <class Scalar>
struct DelayPipe {
  static constexpr int kCells = 3;
  static constexpr float kCellS = 0.025f;

  Scalar refilled[kCells], held[kCells];  // in one step: the share of a cell, and of its output

  MPPI_INLINE DelayPipe(Scalar delayS, float dt) {
    for (int cell = 0; cell < kCells; ++cell) {
      const Scalar evenS = delayS * (1.0f / static_cast<float>(kCells - cell));
      const Scalar cellS = max(min(delayS, Scalar(kCellS)), evenS);
      delayS = delayS - cellS;
      refilled[cell] = dt / max(cellS, Scalar(dt));
      held[cell] = min(cellS * (1 / dt), Scalar(1.0f));
    }
  }

  // Gives the mean of what comes out during the step.
  template <class Real>
  MPPI_INLINE Real pass(Real value, Real* cells) const {
    MPPI_UNROLL
    for (int cell = 0; cell < kCells; ++cell) {
      const Real gap = cells[cell] - value;
      cells[cell] = cells[cell] - gap * refilled[cell];
      value = value + gap * held[cell];
    }
    return value;
  }
};

// The share of a gap that a first-order lag has closed by the end of a step, and on average during it.
template <class Scalar>
struct LagShares {
  Scalar atEnd, onAverage;

  MPPI_INLINE LagShares(Scalar lagS, float dt) {
    const Scalar steps = max(lagS * (1 / dt), Scalar(1e-9f));
    atEnd = 1.0f - exp(-1.0f / steps);
    onAverage = max(1.0f - atEnd * steps, atEnd * 0.5f);
  }
};

template <class Scalar>
struct SingleTrackOf : ModelDefaults {
  using Params = SingleTrackParams<Scalar>;
  using Pipe = DelayPipe<Scalar>;

  // The means are over the step that is being taken.
  enum Hidden : int { kWheelRad, kMeanWheelRad, kDrive, kMeanDrive, kFirstCell };
  static constexpr int kHiddenStates = kFirstCell + kControls * Pipe::kCells;
  static constexpr float kLongestStepS = 0.026f;
  // Between two solves the hidden states may be moved on by no time at all.
  static constexpr float kShortestStepS = 1e-9f;
  static constexpr bool kTakesGrip = true;

  static constexpr float kGravity = 9.81f;
  // Below this speed a tyre acts as a damper, which makes the car roll as a kinematic one does.
  static constexpr float kCreepMps = 0.25f;
  // Driving and braking leave this share of a tyre's peak for cornering: √(1 − 0.95²) = 0.31.
  static constexpr float kMostTraction = 0.95f;

  const Params& p;
  const float dt;
  const Pipe steeringPipe, throttlePipe;
  const LagShares<Scalar> steeringLag, throttleLag;
  Scalar perInertia, transfer, perSteeringStep, perImplicitStep, driveGain, brakeGain;
  Scalar restingLoad[kAxles], friction[kAxles], stiffness[kAxles], pacejkaB[kAxles];

  MPPI_INLINE SingleTrackOf(const Params& params, float stepS, float grip = 1)
      : p(params),
        dt(max(stepS, kShortestStepS)),
        steeringPipe(p.extraDelayS[kSteering], dt),
        throttlePipe(p.extraDelayS[kThrottle], dt),
        steeringLag(p.steeringLagS, dt),
        throttleLag(p.throttleLagS, dt) {
    const Scalar front = p.axleM[kFront], rear = p.axleM[kRear], perWheelbase = 1.0f / (front + rear);
    perInertia = 1.0f / p.inertiaM2;
    transfer = p.heightM * perWheelbase;
    perSteeringStep = 1.0f / (p.steeringRateRadPerS * dt);
    // A side force moves its axle at most this many times as fast as it moves the car.
    const Scalar mobility = max(Scalar(2.0f), (square(front) + square(rear)) * perInertia);
    perImplicitStep = 1.0f / (mobility * dt);
    for (int axle = 0; axle < kAxles; ++axle) {
      const Scalar share = (1.0f + (axle == kFront ? p.balance : -p.balance)) * grip;
      restingLoad[axle] = p.axleM[1 - axle] * perWheelbase * kGravity;
      friction[axle] = max(p.friction[axle] * p.peakShare * share, Scalar(1e-6f));
      stiffness[axle] = p.stiffnessPerRad[axle] * share;
      pacejkaB[axle] = stiffness[axle] / (p.shape[axle] * friction[axle]);
    }
    driveGain = meanOverStep(p.driveShare);
    brakeGain = meanOverStep(p.driveShare * p.brakeGain);
  }

  template <class Real>
  MPPI_INLINE void follow(const Real* inputs, const Real*, Real* hidden) const {
    const Real command = stepped(inputs[kInSteering]);
    const Real bend = command * p.steeringBend[0] + (square(command) - 1.0f) * p.steeringBend[1];
    const Real gapRad = (command + command * bend) * (p.steeringRangeRad * p.steeringShare) +
                        p.steeringOffsetRad - hidden[kWheelRad];
    const Scalar mostRad = p.steeringRateRadPerS * dt;
    const Real turnRad = clamp(gapRad * steeringLag.atEnd, -mostRad, mostRad);
    // At its full rate the servo gets there after this share of the step, and then waits.
    const Real moving = abs(turnRad) * perSteeringStep;
    const Real meanRad = hidden[kWheelRad] +
                         turnRad * min(1.0f - moving * 0.5f, Real(steeringLag.onAverage / steeringLag.atEnd));
    // The delay comes last. Before the rate limit, the first trickle of a command would start the servo.
    hidden[kMeanWheelRad] = steeringPipe.pass(meanRad, hidden + kFirstCell);
    hidden[kWheelRad] = hidden[kWheelRad] + turnRad;

    const Real gap =
        throttlePipe.pass(inputs[kInThrottle], hidden + kFirstCell + Pipe::kCells) - hidden[kDrive];
    hidden[kMeanDrive] = hidden[kDrive] + gap * throttleLag.onAverage;
    hidden[kDrive] = hidden[kDrive] + gap * throttleLag.atEnd;
  }

  template <class Real, class World>
  MPPI_INLINE void rates(World&, const Real* inputs, Real* out) const {
    const Real none[3] = {Real(0.0f), Real(0.0f), Real(0.0f)};
    ratesWith(inputs, none, out);
  }

  // `extra` is added to the rates of vx, vy and yawRate, as a force that the tyres then resist.
  template <class Real>
  MPPI_INLINE void ratesWith(const Real* inputs, const Real* extra, Real* out) const {
    const Real vx = inputs[kInVx], yawRate = inputs[kInYawRate];
    const Real vy = inputs[kInVy] - yawRate * p.poseAheadM + vx * p.poseYawRad;
    const Real wheelRad = inputs[kInputs + kMeanWheelRad];
    const Scalar armM[kAxles] = {p.axleM[kFront], -p.axleM[kRear]};

    Real load[kAxles], push[kAxles], peakLeft[kAxles];
    // A motor knows the speed of its wheels, and the textbook's that of the car.
    const Real speedMps = timesSign(sqrt(square(vx) + square(vy) * p.smallAngles), vx);
    shareDrive(askedMps2(speedMps, inputs[kInputs + kMeanDrive]), load, push, peakLeft);
    const Real pushMps2 = push[kFront] + push[kRear];
    const Real resistance = (abs(vx) * p.dragPerM + p.dampingPerS) * abs(vx) + p.rollingMps2 +
                            (abs(vx) * p.scrubPerS + p.scrubMps2) * square(wheelRad);
    // Resistance stops the car but never reverses it.
    const Real coasting = vx * (1 / dt) + pushMps2 + extra[0];
    const Real resisted = extra[0] - clamp(coasting, -resistance, resistance);
    const Real middleVx = vx + (pushMps2 + resisted) * (dt / 2);

    const Real pace = max(abs(middleVx), Real(kCreepMps)), perPace = 1.0f / pace;
    const Real perSpeed = 1.0f / sqrt(square(pace) + square(vy));
    const Real slipRad = atanOfRatio(vy, pace), rolling = middleVx * perPace;
    Real side[kAxles], damping[kAxles];
    MPPI_UNROLL
    for (int axle = 0; axle < kAxles; ++axle) {
      const Real swing = yawRate * armM[axle];
      const Real courseRad = mixed(atanOfRatio(vy + swing, pace), slipRad + swing * perSpeed);
      const Real angleRad = axle == kFront ? wheelRad * rolling - courseRad : -courseRad;
      tyre(axle, angleRad, load[axle], peakLeft[axle], perSpeed, side[axle], damping[axle]);
    }

    // The directions in which each axle pushes: along its wheels, or in the textbook along the car's course.
    const Real wheelSquared = square(wheelRad), courseCosine = pace * perSpeed;
    const Real courseSine = vy * perSpeed * rolling;
    const Real wheelCosine = polynomial(wheelSquared, 1.0f, -0.5f, 1 / 24.0f);
    const Real wheelSine = wheelRad * polynomial(wheelSquared, 1.0f, -1 / 6.0f, 1 / 120.0f);
    const Real cosine[kAxles] = {mixed(wheelCosine, courseCosine), mixed(Real(1.0f), courseCosine)};
    const Real sine[kAxles] = {mixed(wheelSine, courseSine), courseSine * p.smallAngles};
    const Real turningFront = mixed(side[kFront] * wheelCosine + push[kFront] * wheelSine, side[kFront]);

    Real sideways = extra[1] - yawRate * middleVx;
    MPPI_UNROLL
    for (int axle = 0; axle < kAxles; ++axle)
      sideways = sideways + side[axle] * cosine[axle] + push[axle] * sine[axle];
    const Real turning = (turningFront * armM[kFront] + side[kRear] * armM[kRear]) * perInertia + extra[2];

    // The tyres settle within a step, so what they will resist of the change is solved for with it.
    const Real coupling = damping[kFront] * armM[kFront] + damping[kRear] * armM[kRear];
    const Real vyByVy = 1.0f + (damping[kFront] + damping[kRear]) * dt;
    const Real vyByYaw = (coupling + middleVx * 0.5f) * dt, yawByVy = coupling * (perInertia * dt);
    const Real yawByYaw =
        1.0f +
        (damping[kFront] * square(armM[kFront]) + damping[kRear] * square(armM[kRear])) * (perInertia * dt);
    const Real perDeterminant = 1.0f / max(vyByVy * yawByYaw - vyByYaw * yawByVy, Real(0.5f));
    const Real vyRate = (sideways * yawByYaw - turning * vyByYaw) * perDeterminant;
    const Real yawAcceleration = (turning * vyByVy - sideways * yawByVy) * perDeterminant;

    Real forward = resisted + (yawRate + yawAcceleration * (dt / 2)) * (vy + vyRate * (dt / 2));
    MPPI_UNROLL
    for (int axle = 0; axle < kAxles; ++axle) {
      const Real meanSide = side[axle] - damping[axle] * (vyRate + yawAcceleration * armM[axle]) * dt;
      forward = forward + push[axle] * cosine[axle] - meanSide * sine[axle];
    }
    out[kInRoll] = Real(0.0f);
    out[kInVx] = forward;
    out[kInVy] = vyRate + yawAcceleration * p.poseAheadM - forward * p.poseYawRad;
    out[kInYawRate] = yawAcceleration;
  }

 private:
  // A speed loop eases off as the gap closes. This is the mean of its gain over a step.
  MPPI_INLINE Scalar meanOverStep(Scalar gain) const {
    const Scalar closed = gain * p.speedFeedbackPerS * dt;
    return gain / polynomial(closed, 1.0f, 0.5f, 1 / 12.0f);
  }

  template <class Real>
  MPPI_INLINE Real mixed(Real exact, Real textbook) const {
    return exact + (textbook - exact) * p.smallAngles;
  }

  // A servo that only turns at full rate hunts about its command, and on average stands midway between two
  // steps. The edges of the steps slope, so that they can be fitted.
  template <class Real>
  MPPI_INLINE Real stepped(Real steering) const {
    constexpr float kEdgeSlope = 12;
    if (p.steeringStep == 0) return steering;
    const Real steps = steering * (1.0f / p.steeringStep), edge = (steps + kRounder) - kRounder;
    return (edge + clamp((steps - edge) * kEdgeSlope, -0.5f, 0.5f)) * p.steeringStep;
  }

  // The acceleration that the motor asks of the tyres.
  template <class Real>
  MPPI_INLINE Real askedMps2(Real vx, Real throttle) const {
    const Real live = throttle - clamp(throttle, -p.deadThrottle, p.deadThrottle);
    const Real gap =
        live * (1.0f + (1.0f - abs(live)) * p.throttleBend) * p.throttleMps2 - vx * p.speedFeedbackPerS;
    const Real gain = select(gap < 0.0f, Real(brakeGain), Real(driveGain)) *
                      select(vx < 0.0f, Real(p.reverseGain), Real(1.0f));
    const Real mostMps2 = min(p.powerWPerKg / max(vx, Real(1e-3f)), Real(p.maxDriveMps2));
    const Real asked = clamp(gap * gain, Real(-p.maxBrakeMps2), mostMps2);
    const Real braking = clamp(vx * (-1 / dt), asked, -asked);
    return select(asked * (1.0f - p.reverses) < 0.0f, braking, asked);
  }

  // Gives each axle's load, what it pushes with, and the share of its peak that is left for cornering.
  template <class Real>
  MPPI_INLINE void shareDrive(Real asked, Real* load, Real* push, Real* peakLeft) const {
    const Real frontShare = select(asked < 0.0f, Real(p.frontBrakeShare), Real(p.frontDriveShare));
    const Scalar perCombined = 1.0f / max(p.combinedSlip, Scalar(1e-3f));
    const Scalar mostMps2 = max(friction[kFront], friction[kRear]) * perCombined * kGravity;
    const Real moved = clamp(clamp(asked, -mostMps2, mostMps2) * transfer, restingLoad[kRear] * -0.9f,
                             restingLoad[kFront] * 0.9f);
    MPPI_UNROLL
    for (int axle = 0; axle < kAxles; ++axle) {
      load[axle] = axle == kFront ? restingLoad[axle] - moved : restingLoad[axle] + moved;
      const Real traction = load[axle] * (friction[axle] * perCombined);
      const Real share = axle == kFront ? frontShare : 1.0f - frontShare;
      const Real wanted = asked * (share + (load[axle] * (1 / kGravity) - share) * p.sharedByLoad);
      const Real used = clamp(wanted / traction, -kMostTraction, kMostTraction);
      push[axle] = used * traction;
      peakLeft[axle] = sqrt(1.0f - square(used));
    }
  }

  // Gives the side force, and the part of its slope against the axle's sideways speed that is taken
  // implicitly.
  template <class Real>
  MPPI_INLINE void tyre(int axle, Real angleRad, Real load, Real peakLeft, Real perSpeed, Real& side,
                        Real& damping) const {
    const Real slopeLoad = (load + (restingLoad[axle] - load) * p.steadyStiffness) *
                           (1.0f + (peakLeft - 1.0f) * p.combinedSoftening);
    const Real peakLoad = load * peakLeft;
    const Real sizeRad = abs(angleRad) + 1e-9f;
    const Real scaled = sizeRad * pacejkaB[axle] * slopeLoad / peakLoad;
    Real sine, cosine;
    sincos(atan(scaled + (atan(scaled) - scaled) * p.curvature[axle]) * p.shape[axle], sine, cosine);
    const Real size = sine * peakLoad * friction[axle];
    side = timesSign(size, angleRad);
    // Half the slope makes the step second-order. More is taken where the force would overshoot zero slip.
    const Real slope = square(max(cosine, Real(0.0f))) * slopeLoad * stiffness[axle];
    damping = max(slope * perSpeed * 0.5f, size / sizeRad * perSpeed - perImplicitStep);
  }
};

using SingleTrack = SingleTrackOf<float>;

}  // namespace mppi::car
