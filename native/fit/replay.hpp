// A block of windows, one a lane, driven again by the step that the controller's rollouts take.
#pragma once

#include "../core/car/vehicle.hpp"
#include "../cpu/simd.hpp"
#include "kernels.hpp"

namespace mppi::MPPI_ISA {

// The logged rows around each window's start. Poses are relative to that start's position.
class LoggedRows {
 public:
  static int vectors(int before, int steps) { return (before + steps + 1) * fit::kRowLength; }

  // Lanes past the last window repeat it.
  LoggedRows(const double* rows, const uint32_t* starts, int windows, int before, int steps, Real* memory)
      : start_(memory + before * fit::kRowLength) {
    for (int lane = 0; lane < kLanes; ++lane) {
      const double* start = rows + size_t{starts[lane < windows ? lane : windows - 1]} * fit::kRowLength;
      // Positions and whole turns are taken off in float64.
      const double origin[fit::kRowLength] = {start[car::kX], start[car::kY],
                                              start[car::kYaw] - remainder(start[car::kYaw], 2 * M_PI)};
      for (int at = -before * fit::kRowLength; at <= steps * fit::kRowLength; at += fit::kRowLength) {
        MPPI_UNROLL
        for (int i = 0; i < fit::kRowLength; ++i) {
          const float value = static_cast<float>(start[at + i] - origin[i]);
          memcpy(reinterpret_cast<char*>(start_ + at + i) + lane * sizeof value, &value, sizeof value);
        }
      }
    }
  }

  const Real* operator[](int row) const { return start_ + row * fit::kRowLength; }

 private:
  Real* const start_;
};

template <class Model>
class Replay {
 public:
  static constexpr int kAllStates = car::kStates + Model::kHiddenStates;

  // Each row's step is taken in so many parts.
  const int parts;

  // The rows must reach `history` + 1 rows, and the delay, before their start.
  Replay(const float* vehicleParams, float dt, float delaySteps, const LoggedRows& rows)
      : parts(car::subStepsOf<Model>(dt)),
        p_(*reinterpret_cast<const car::VehicleParams<Model>*>(vehicleParams)),
        vehicle_(withStep(dt / static_cast<float>(parts))),
        rows_(rows),
        delayParts_(static_cast<int>(delaySteps * static_cast<float>(parts))),
        delayShare_(delaySteps * static_cast<float>(parts) - static_cast<float>(delayParts_)) {}

  // The logged state at the start, with the hidden states that the rows before it lead to.
  void start(int history, Real* x) const {
    constexpr float kForEverS = 1e6f;
    for (int i = 0; i < kAllStates; ++i) x[i] = i < fit::kObserved ? rows_[-history][i] : Real(0.0f);
    Real command[car::kControls];
    commandIn(-history * parts, command);
    withStep(kForEverS).follow(x, command);
    for (int part = -history * parts; part < 0; ++part) {
      for (int i = car::kVx; i < fit::kObserved; ++i) x[i] = rows_[rowOf(part)][i];
      commandIn(part, command);
      vehicle_.follow(x, command);
    }
    for (int i = 0; i < fit::kObserved; ++i) x[i] = rows_[0][i];
  }

  // `sine` and `cosine` are of the yaw.
  template <class World>
  __attribute__((noinline)) void step(World& world, int part, Real sine, Real cosine, Real* x) const {
    Real command[car::kControls];
    commandIn(part, command);
    vehicle_.step(world, x, command, sine, cosine, 0.0f);
  }

 private:
  using Vehicle = car::Vehicle<car::Guarded<Model>, float>;

  Vehicle withStep(float dt) const { return {p_.motion, {p_.guards, p_.model, dt, 1}, dt, 1}; }

  int rowOf(int part) const { return (part < 0 ? part - parts + 1 : part) / parts; }

  // The mean of the delayed commands over a part.
  void commandIn(int part, Real* command) const {
    const Real* newer = rows_[rowOf(part - delayParts_)] + fit::kObserved;
    const Real* older = rows_[rowOf(part - delayParts_ - 1)] + fit::kObserved;
    for (int i = 0; i < car::kControls; ++i) command[i] = newer[i] + (older[i] - newer[i]) * delayShare_;
  }

  const car::VehicleParams<Model>& p_;
  const Vehicle vehicle_;
  const LoggedRows& rows_;
  const int delayParts_;
  const float delayShare_;
};

}  // namespace mppi::MPPI_ISA
