// The `race` preset's view of the track, in metres and seconds: room to the walls, and progress along a
// smooth line. Each rollout carries its own place on that line, so it is not misled where a track crosses
// itself.
#pragma once

#include "../cost.hpp"

namespace mppi::car {

template <class Real>
struct CourseCost : CostDefaults {
  // Metres to the nearest wall; and a table along the line, with its curvature in row 0 and speeds below.
  static constexpr Names kMaps = {"clearance", "course"};
  static constexpr Names kSums = {"track", "wall", "progress", "limits"};

  // A rollout has crashed for good, so that it gains nothing beyond a thin wall. Like the paper's penalty
  // this fades, since later steps will be planned again.
  static constexpr float kCrashCost = 50000, kCrashFadeS = 0.24f;
  // The margin grows with the speed up to here, so a narrow gap slows the car but does not stop it.
  static constexpr float kFullMarginMps = 3;
  // Below this speed a slip angle says little.
  static constexpr float kWalkingMps = 1.5f;

  struct Params {
    float discAheadM, discRadiusM;  // three discs in a row cover the body
    float crashM;                   // the least room round them that is no crash
    float wallWeight, wallFadeS, marginM;
    float progressWeight, lineWeight;
    float direction;  // 1 counter-clockwise, −1 clockwise
    float lengthM, speedRow;
    float startM, startX, startY, startCosine, startSine;  // a point of the line near the rollouts' start
    // Soft limits, each with 1 over its value: on an ellipse of acceleration, on the tangent of the rear slip
    // angle, and on steering that does not turn the car.
    float gripWeight, perLateralMps2, perForwardMps2;
    float slideWeight, perRearSlip, rearAxleM;
    float ploughWeight, perUnusedSteering, turnRadiusM;
    float restWeight;  // of the squared steering at rest, where nothing else would keep it from wandering
    MPPI_NAMED(discAheadM, discRadiusM, crashM, wallWeight, wallFadeS, marginM, progressWeight, lineWeight,
               direction, lengthM, speedRow, startM, startX, startY, startCosine, startSine, gripWeight,
               perLateralMps2, perForwardMps2, slideWeight, perRearSlip, rearAxleM, ploughWeight,
               perUnusedSteering, turnRadiusM, restWeight)
  };

  Real lastX, lastY, alongM, leftM, lastStepM, lineCosine, lineSine, crashed;
  float wallFading = 1, crashFading = 1, wallFadingPerStep, crashFadingPerStep;

  MPPI_INLINE void start(const Params& p, float dt) {
    lastX = Real(p.startX), lastY = Real(p.startY), alongM = Real(p.startM);
    lineCosine = Real(p.startCosine), lineSine = Real(p.startSine);
    leftM = lastStepM = crashed = Real(0.0f);
    wallFadingPerStep = exp(-dt / p.wallFadeS);
    crashFadingPerStep = exp(-dt / kCrashFadeS);
  }

  template <class Car, class Map>
  MPPI_INLINE void add(const Params& p, Car& car, Map clearance, Map course, Real& track, Real& wall,
                       Real& progress, Real& limits) {
    const Real* x = car.x;
    const Real speedMps = sqrt(square(x[kVx]) + square(x[kVy]));

    const Real aheadX = car.cosine * p.discAheadM, aheadY = car.sine * p.discAheadM;
    const Real roomM = min(min(clearance.at(x[kX] + aheadX, x[kY] + aheadY), clearance.at(x[kX], x[kY])),
                           clearance.at(x[kX] - aheadX, x[kY] - aheadY)) -
                       p.discRadiusM;
    crashed = select(roomM < p.crashM, Real(1.0f), crashed);
    car.isOffTrack = crashed;
    track += crashed * (kCrashCost * crashFading * car.scale);
    const Real marginM = min(speedMps * (1 / kFullMarginMps), Real(1.0f)) * p.marginM;
    wall += square(max(marginM - roomM, Real(0.0f))) * (p.wallWeight * wallFading * car.scale);
    wallFading *= wallFadingPerStep;
    crashFading *= crashFadingPerStep;

    const Real stretch = followLine(p, course, x);
    const Real alongMps = (x[kVx] * car.cosine - x[kVy] * car.sine) * lineCosine +
                          (x[kVx] * car.sine + x[kVy] * car.cosine) * lineSine;
    const Real gainMps = alongMps * stretch * p.direction;
    const Real shortfall = car.targetMps - min(gainMps, car.targetMps) * (1.0f - crashed);
    // The line's limit knows of bends beyond the horizon.
    const Real excess = max(speedMps - min(course.at(alongM, Real(p.speedRow)), car.targetMps), Real(0.0f));
    const Real wrongWay = square(min(gainMps, Real(0.0f))) * car.targetMps;
    progress += (shortfall + excess * (excess + 1.0f) + wrongWay + square(leftM) * p.lineWeight) *
                (p.progressWeight * car.scale);

    limits += pastLimits(p, car, speedMps) * car.scale;
  }

 private:
  // Where the tyres have nothing left, the least error in the model is a spin.
  template <class Car>
  static MPPI_INLINE Real pastLimits(const Params& p, Car& car, Real speedMps) {
    const Real* x = car.x;
    const Real perPace = 1.0f / max(x[kVx], Real(kWalkingMps));
    const Real grip =
        sqrt(square(car.lateralMps2 * p.perLateralMps2) + square(car.forwardMps2 * p.perForwardMps2));
    const Real slide = abs(x[kVy] - x[kYawRate] * p.rearAxleM) * perPace * p.perRearSlip;
    const Real plough =
        abs(car.u[kSteering] * x[kVx] - x[kYawRate] * p.turnRadiusM) * perPace * p.perUnusedSteering;
    const Real resting = max(1.0f - speedMps * 4.0f, Real(0.0f));
    return square(max(grip - 1.0f, Real(0.0f))) * p.gripWeight +
           square(clamp(slide - 1.0f, 0.0f, 3.0f)) * p.slideWeight +
           square(max(plough - 1.0f, Real(0.0f))) * p.ploughWeight +
           square(car.u[kSteering]) * resting * p.restWeight;
  }

  // Moves the place on the line by the car's last step. Gives the metres of line for each that the car
  // drives.
  template <class Map>
  MPPI_INLINE Real followLine(const Params& p, Map course, const Real* x) {
    const Real curvature = course.at(alongM + lastStepM * 0.5f, Real(0.0f));
    const Real dx = x[kX] - lastX, dy = x[kY] - lastY, halfTurn = curvature * lastStepM * 0.5f;
    const Real ahead = dx * lineCosine + dy * lineSine, left = dy * lineCosine - dx * lineSine;
    const Real sidewaysM = left - ahead * halfTurn;
    // There is a pole at the centre of a bend.
    const Real stretch = 1.0f / clamp(1.0f - curvature * (leftM + sidewaysM * 0.5f), 0.4f, 4.0f);
    lastX = x[kX], lastY = x[kY];
    lastStepM = (ahead + left * halfTurn) * stretch;
    leftM += sidewaysM;
    alongM += lastStepM;
    alongM +=
        select(alongM < 0.0f, Real(p.lengthM), select(alongM > p.lengthM, Real(-p.lengthM), Real(0.0f)));
    // This rational form keeps the direction a unit vector however large the turn.
    const Real tangent = curvature * lastStepM * 0.5f, scale = 2.0f / (1.0f + square(tangent));
    const Real cosine = scale - 1.0f, sine = tangent * scale, oldCosine = lineCosine;
    lineCosine = oldCosine * cosine - lineSine * sine;
    lineSine = oldCosine * sine + lineSine * cosine;
    return stretch;
  }
};

}  // namespace mppi::car
