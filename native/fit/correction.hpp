// Back-propagation through time for a hybrid's correction. The physics between two calls of the network is
// differentiated by finite differences, so that there is no second copy of it.
#pragma once

#include "../core/car/models/hybrid.hpp"
#include "loss.hpp"
#include "network_model.hpp"
#include "replay.hpp"

namespace mppi::MPPI_ISA {

class Correction {
 public:
  static size_t scratchVectors(const fit::ModelShape& shape, const fit::Objective& objective) {
    const size_t parts = objective.steps * car::subStepsOf<car::Hybrid>(objective.dt);
    return LoggedRows::vectors(before(objective), objective.steps) +
           parts * (sizeof(Record) / sizeof(Real) + Network::tapePerStep(shape));
  }

  explicit Correction(const fit::BlockJob& job)
      : job_(job),
        objective_(*job.objective),
        rows_(job.rows, job.starts, job.windows,
              objective_.history + 1 + static_cast<int>(job.params[fit::kDelaySteps]), objective_.steps,
              reinterpret_cast<Real*>(job.scratch)),
        replay_(job.shape->vehicle, objective_.dt, job.params[fit::kDelaySteps], rows_),
        parts_(objective_.steps * replay_.parts),
        records_(reinterpret_cast<Record*>(reinterpret_cast<Real*>(job.scratch) +
                                           LoggedRows::vectors(before(objective_), objective_.steps))),
        network_(*job.shape, job.params + fit::kTimingParams, 0, reinterpret_cast<Real*>(records_ + parts_)) {
  }

  float differentiate() {
    const Real loss = rollOut();
    propagateBack();
    // The timing belongs to the physics, which is fixed.
    for (int i = 0; i < fit::kTimingParams; ++i) job_.gradient[i] = 0;
    network_.finish(parts_, job_.gradient + fit::kTimingParams);
    return sum(loss);
  }

 private:
  static constexpr int kInputs = car::Hybrid::kNetworkInputs, kOutputs = car::Hybrid::kNetworkOutputs;
  static constexpr int kAllStates = Replay<car::Hybrid>::kAllStates;
  static constexpr int kMemory = car::kStates + car::Hybrid::kFirstMemory;
  // The states that the correction can change: the pose, and then those that the next step depends on.
  static constexpr int kPose = 3, kCauses = 6, kEffects = kPose + kCauses;
  static constexpr int kChanged[kEffects] = {car::kX,       car::kY, car::kYaw,   car::kVx,   car::kVy,
                                             car::kYawRate, kMemory, kMemory + 1, kMemory + 2};
  static constexpr float kStateNudge = 2e-3f, kOutputNudge = 0.1f;

  using Network = TrainableNetwork<kInputs, kOutputs>;

  struct Record {
    Real eastM, northM;
    Real lossSlopes[fit::kObserved];
    Real byState[kCauses][kEffects], inputsByState[kCauses][kInputs], byOutput[kOutputs][kEffects];
  };

  // Runs the network, or without one answers as it last did.
  struct World {
    Network* live;
    int part;
    Real inputs[kInputs], outputs[kOutputs];

    template <int, int>
    MPPI_INLINE void network(int, const Real* given, Real* answer) {
      for (int i = 0; i < kInputs; ++i) inputs[i] = given[i];
      if (live != nullptr) live->forward(part, inputs, outputs);
      for (int i = 0; i < kOutputs; ++i) answer[i] = outputs[i];
    }
  };

  static int before(const fit::Objective& objective) { return objective.history + 1 + fit::kMaxDelaySteps; }

  Real rollOut() {
    const Mask used = fromInteger(countFrom(0)) < static_cast<float>(job_.windows);
    const Real share = select(used, Real(1.0f / static_cast<float>(parts_)), Real(0.0f));
    Real x[kAllStates], loss(0.0f);
    replay_.start(objective_.history, x);
    for (int part = 0; part < parts_; ++part) {
      World world{&network_, part, {}, {}};
      advance(world, x);
      Real errors[fit::kObserved] = {};
      if (objective_.scoresCorrection) {
        for (int i = 0; i < kOutputs; ++i) errors[car::kVx + i] = world.outputs[i];
        loss += lossOf(objective_, errors, share, records_[part].lossSlopes);
        continue;
      }
      const bool endsRow = (part + 1) % replay_.parts == 0;
      for (int i = 0; endsRow && i < fit::kObserved; ++i)
        errors[i] = x[i] - rows_[(part + 1) / replay_.parts][i];
      loss +=
          lossOf(objective_, errors, share * static_cast<float>(replay_.parts), records_[part].lossSlopes);
    }
    return loss;
  }

  // The step starts from a pose of zero, so that small changes in it are not lost to rounding.
  void advance(World& world, Real* x) {
    Real sine, cosine, pose[kPose], old[kAllStates];
    sincos(x[car::kYaw], sine, cosine);
    for (int i = 0; i < kPose; ++i) pose[i] = x[i], x[i] = Real(0.0f);
    memcpy(old, x, sizeof old);
    replay_.step(world, world.part, sine, cosine, x);
    if (!objective_.scoresCorrection) linearise(world, sine, cosine, old, x);
    for (int i = 0; i < kPose; ++i) x[i] += pose[i];
  }

  void linearise(const World& world, Real sine, Real cosine, const Real* old, const Real* next) {
    Record& record = records_[world.part];
    record.eastM = next[car::kX];
    record.northM = next[car::kY];
    for (int cause = 0; cause < kCauses + kOutputs; ++cause) {
      const bool isState = cause < kCauses;
      const float nudge = isState ? kStateNudge : kOutputNudge, perNudge = 1 / nudge;
      World held = world;
      held.live = nullptr;
      Real x[kAllStates];
      memcpy(x, old, sizeof x);
      (isState ? x[kChanged[kPose + cause]] : held.outputs[cause - kCauses]) += nudge;
      replay_.step(held, world.part, sine, cosine, x);
      Real* effects = isState ? record.byState[cause] : record.byOutput[cause - kCauses];
      for (int i = 0; i < kEffects; ++i) effects[i] = (x[kChanged[i]] - next[kChanged[i]]) * perNudge;
      for (int i = 0; isState && i < kInputs; ++i)
        record.inputsByState[cause][i] = (held.inputs[i] - world.inputs[i]) * perNudge;
    }
  }

  template <int kCount>
  static MPPI_INLINE Real dot(const Real (&a)[kCount], const Real (&b)[kCount]) {
    Real total(0.0f);
    for (int i = 0; i < kCount; ++i) total += a[i] * b[i];
    return total;
  }

  void propagateBack() {
    Real slopes[kEffects] = {};
    for (int part = parts_ - 1; part >= 0; --part) {
      const Record& record = records_[part];
      Real byOutput[kOutputs], byInput[kInputs], byCause[kCauses];
      if (objective_.scoresCorrection) {
        network_.backward(part, record.lossSlopes + car::kVx, byInput);
        continue;
      }
      for (int i = 0; i < kPose + kOutputs; ++i) slopes[i] += record.lossSlopes[kChanged[i]];
      for (int i = 0; i < kOutputs; ++i) byOutput[i] = dot(slopes, record.byOutput[i]);
      network_.backward(part, byOutput, byInput);
      for (int i = 0; i < kCauses; ++i)
        byCause[i] = dot(slopes, record.byState[i]) + dot(byInput, record.inputsByState[i]);
      for (int i = 0; i < kCauses; ++i) slopes[kPose + i] = byCause[i];
      slopes[car::kYaw] += slopes[car::kY] * record.eastM - slopes[car::kX] * record.northM;
    }
  }

  const fit::BlockJob& job_;
  const fit::Objective& objective_;
  const LoggedRows rows_;
  const Replay<car::Hybrid> replay_;
  const int parts_;
  Record* const records_;
  Network network_;
};

}  // namespace mppi::MPPI_ISA
