// Back-propagation through time, for a block of windows.
#include "comparison.hpp"
#include "correction.hpp"
#include "loss.hpp"
#include "network_model.hpp"
#include "physical_models.hpp"
#include "windows.hpp"

namespace mppi::MPPI_ISA {
namespace {

using namespace car;
using fit::kObserved;
using WholeNetwork = TrainableNetwork<kInputs, kRates>;

// Where an actuator stands, and how that depends on the timing. With so few parameters, their derivatives
// are cheaper to carry forward than to send back through the history.
struct Actuator {
  Real position, byRetention, byDelay;

  // The delayed command lies `fraction` of the way from the newer one to the older.
  static Actuator settledAt(Real newer, Real older, float fraction) {
    return {newer + (older - newer) * fraction, Real(0.0f), older - newer};
  }

  void follow(const Actuator& command, float retention) {
    byRetention = position - command.position + byRetention * retention;
    byDelay = command.byDelay + (byDelay - command.byDelay) * retention;
    position = command.position + (position - command.position) * retention;
  }
};

// What the way back needs of one step.
struct StepRecord {
  Real sine, cosine, eastMps, northMps;
  Real lossSlopes[kObserved];  // by the error that is scored after the step
  Actuator actuators[kControls];
};

void followCommands(const fit::BlockJob& job, const Windows& windows, float fraction, StepRecord* records) {
  const int history = job.objective->history;
  for (int i = 0; i < kControls; ++i) {
    const auto delayed = [&](int at) {
      return Actuator::settledAt(windows.commands[at + 1][i], windows.commands[at][i], fraction);
    };
    Actuator actuator = delayed(0);
    for (int at = 0; at < history + job.objective->steps; ++at) {
      actuator.follow(delayed(at), job.params[fit::kSteeringRetention + i]);
      if (at >= history) records[at - history].actuators[i] = actuator;
    }
  }
}

template <class Model>
Real rollOut(const fit::BlockJob& job, const Windows& windows, Model& model, StepRecord* records) {
  const fit::Objective& objective = *job.objective;
  const Mask used = fromInteger(countFrom(0)) < static_cast<float>(job.windows);
  const Real share = select(used, Real(1.0f / static_cast<float>(objective.steps)), Real(0.0f));
  Real x[kStates], lastErrors[kObserved] = {}, loss(0.0f);
  for (int i = 0; i < kObserved; ++i) x[i] = windows.states[0][i];
  for (int step = 0; step < objective.steps; ++step) {
    StepRecord& record = records[step];
    for (int i = 0; i < kControls; ++i) x[kSteeringLag + i] = record.actuators[i].position;
    sincos(x[kYaw], record.sine, record.cosine);
    record.eastMps = x[kVx] * record.cosine - x[kVy] * record.sine;
    record.northMps = x[kVx] * record.sine + x[kVy] * record.cosine;
    Real rates[kObserved] = {record.eastMps, record.northMps, x[kYawRate]};
    model.forward(step, x + kRoll, rates + kRoll);
    for (int i = 0; i < kObserved; ++i) x[i] += rates[i] * objective.dt;
    Real freshErrors[kObserved];
    for (int i = 0; i < kObserved; ++i) {
      const Real error = x[i] - windows.states[step + 1][i];
      freshErrors[i] = error - lastErrors[i] * objective.carry;
      lastErrors[i] = error;
      if (objective.carry > 0) x[i] = windows.states[step + 1][i];
    }
    loss += lossOf(objective, freshErrors, step == 0 && objective.carry > 0 ? Real(0.0f) : share,
                   record.lossSlopes);
  }
  return loss;
}

template <class Model>
void propagateBack(const fit::BlockJob& job, Model& model, const StepRecord* records) {
  Real slopes[kObserved] = {}, timingSlopes[fit::kTimingParams] = {};
  for (int step = job.objective->steps - 1; step >= 0; --step) {
    const StepRecord& record = records[step];
    Real byRate[kObserved], byInput[kInputs];
    for (int i = 0; i < kObserved; ++i) {
      if (job.objective->carry > 0) slopes[i] = Real(0.0f);
      slopes[i] += record.lossSlopes[i];
      if (step + 1 < job.objective->steps)
        slopes[i] += records[step + 1].lossSlopes[i] * -job.objective->carry;
      byRate[i] = slopes[i] * job.objective->dt;
    }
    model.backward(step, byRate + kRoll, byInput);
    for (int i = 0; i < kRates; ++i) slopes[kRoll + i] += byInput[i];
    slopes[kYaw] += byRate[kY] * record.eastMps - byRate[kX] * record.northMps;
    slopes[kVx] += byRate[kX] * record.cosine + byRate[kY] * record.sine;
    slopes[kVy] += byRate[kY] * record.cosine - byRate[kX] * record.sine;
    slopes[kYawRate] += byRate[kYaw];
    for (int i = 0; i < kControls; ++i) {
      timingSlopes[fit::kSteeringRetention + i] += byInput[kInSteering + i] * record.actuators[i].byRetention;
      timingSlopes[fit::kDelaySteps] += byInput[kInSteering + i] * record.actuators[i].byDelay;
    }
  }
  for (int i = 0; i < fit::kTimingParams; ++i) job.gradient[i] = sum(timingSlopes[i]);
  model.finish(job.objective->steps, job.gradient + fit::kTimingParams);
}

// A Model gives `forward(step, inputs, rates)`, then in reverse `backward(step, rateSlopes, inputSlopes)`,
// then `finish(steps, gradient)`. It keeps what it needs of each step on a tape.
template <class Model>
float differentiate(const fit::BlockJob& job) {
  const fit::Objective& objective = *job.objective;
  const float delaySteps = job.params[fit::kDelaySteps];
  const int wholeSteps = static_cast<int>(delaySteps);
  Real* memory = reinterpret_cast<Real*>(job.scratch);
  const Windows windows(job, wholeSteps, memory);
  StepRecord* records = reinterpret_cast<StepRecord*>(memory + Windows::vectors(objective));
  Real* tape = reinterpret_cast<Real*>(records + objective.steps);
  Model model(*job.shape, job.params + fit::kTimingParams, objective.dt, tape);
  followCommands(job, windows, delaySteps - static_cast<float>(wholeSteps), records);
  const Real loss = rollOut(job, windows, model, records);
  propagateBack(job, model, records);
  return sum(loss);
}

float differentiateAny(const fit::BlockJob& job) {
  if (job.shape->kind == fit::ModelKind::kHybrid) return Correction(job).differentiate();
  if (job.shape->kind == fit::ModelKind::kNetwork) return differentiate<WholeNetwork>(job);
  return job.shape->kind == fit::ModelKind::kBasis ? differentiate<TrainableBasis>(job)
                                                   : differentiate<TrainableBicycle>(job);
}

size_t scratchFloats(const fit::ModelShape& shape, const fit::Objective& objective) {
  if (shape.kind == fit::ModelKind::kHybrid) return Correction::scratchVectors(shape, objective) * kLanes;
  const size_t tape = shape.kind == fit::ModelKind::kNetwork ? WholeNetwork::tapePerStep(shape) : kInputs;
  return (Windows::vectors(objective) + objective.steps * (sizeof(StepRecord) / sizeof(Real) + tape)) *
         kLanes;
}

}  // namespace

extern const fit::FitKernels kFitKernels = {kLanes, &scratchFloats, &differentiateAny, &comparisonFloats,
                                            &compare};

}  // namespace mppi::MPPI_ISA
