// Training's work on one block of windows, as one table for each instruction set.
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "../core/abi.hpp"
#include "../core/car/state.hpp"

namespace mppi::fit {

// A row of data is the seven observed states, then the commands. lib/fit/data/dataset.ts has the same order.
constexpr int kObserved = car::kSteeringLag;
constexpr int kRowLength = kObserved + car::kControls;

// Parameters start with these; the model's own follow. A lag is the share of the gap that survives a step.
enum Timing : int { kSteeringRetention, kThrottleRetention, kDelaySteps, kTimingParams };

// Hidden layers come in multiples of this, so that no tile of neurons has a remainder.
constexpr int kWidthUnit = 8;

enum class ModelKind { kNetwork, kBasis, kBicycle, kHybrid };

constexpr int kMaxDelaySteps = 100;

struct ModelShape {
  ModelKind kind;
  int paramCount;  // with the timing
  // A network's layers each have a row of biases, then a row of weights for each input.
  int layerCount;
  int widths[kMaxLayers + 1];  // the inputs first
  const float* vehicle;        // a hybrid's VehicleParams, which training leaves as they are
};

// A window predicts `steps` rows from its first. Its loss is the mean over them of 2q / (1 + √(1 +
// robustness·q)), where q is the weighted sum of squared errors: q itself while that is small, and like √q
// beyond.
struct Objective {
  float dt;
  int steps;
  int history;  // earlier commands that run through the delay and the lag
  float weights[kObserved];
  float robustness;
  // Above 0, every step starts from the logged state, and from the second on is scored by its error less this
  // share of the last one's. That takes out a disturbance that lasts from step to step.
  float carry;
  // Scores a hybrid's three outputs, as if they were the velocities' errors, to pull them toward zero.
  bool scoresCorrection;
};

struct BlockJob {
  const ModelShape* shape;
  const Objective* objective;
  const float* params;
  const double* rows;
  const uint32_t* starts;
  int windows;  // from 1 to `lanes`
  float* scratch;
  float* gradient;  // of the sum of the windows' losses
};

// Along and across the logged heading, then in yaw, vx, vy and yawRate.
constexpr int kErrors = 6;

// Many single-track cars, each driven through the same windows.
struct Comparison {
  const double* rows;
  const uint32_t* starts;
  int windows;
  float dt;
  int history, before;     // `before` rows hold the history after any car's delay
  const uint32_t* checks;  // the steps after which errors are taken, rising
  int checkCount;
  const float *vehicles, *delaySteps;  // for each car
  int cars, vehicleLength;
  float* errors;  // by car, check, error and window
};

struct FitKernels {
  int lanes;
  size_t (*scratchFloats)(const ModelShape&, const Objective&);
  // Gives the sum of the windows' losses.
  float (*differentiate)(const BlockJob&);
  size_t (*comparisonFloats)(const Comparison&);
  void (*compare)(const Comparison&, int firstWindow, float* scratch);
};

}  // namespace mppi::fit
