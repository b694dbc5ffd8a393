// Brings a block of windows from the rows of data into vectors, one window a lane.
#pragma once

#include "../cpu/simd.hpp"
#include "kernels.hpp"

namespace mppi::MPPI_ISA {

struct Windows {
  Real (*states)[fit::kObserved];  // steps + 1 of them
  Real (
      *commands)[car::kControls];  // from history + 1 steps before the start, already delayed by whole steps

  static int vectors(const fit::Objective& objective) {
    return (objective.steps + 1) * fit::kObserved +
           (objective.history + 1 + objective.steps) * car::kControls;
  }

  // Lanes past the last window repeat it.
  Windows(const fit::BlockJob& job, int wholeDelaySteps, Real* memory) {
    const int steps = job.objective->steps, before = job.objective->history + 1;
    states = reinterpret_cast<decltype(states)>(memory);
    commands = reinterpret_cast<decltype(commands)>(states + steps + 1);
    for (int lane = 0; lane < kLanes; ++lane) {
      const double* start =
          job.rows + size_t{job.starts[lane < job.windows ? lane : job.windows - 1]} * fit::kRowLength;
      // Positions and whole turns are taken off in float64.
      const double origin[fit::kObserved] = {start[car::kX], start[car::kY],
                                             start[car::kYaw] - remainder(start[car::kYaw], 2 * M_PI)};
      for (int step = 0; step <= steps; ++step) {
        MPPI_UNROLL
        for (int i = 0; i < fit::kObserved; ++i)
          put(states[step][i], lane, start[step * fit::kRowLength + i] - origin[i]);
      }
      const double* command = start - (before + wholeDelaySteps) * fit::kRowLength + fit::kObserved;
      for (int step = 0; step < before + steps; ++step) {
        for (int i = 0; i < car::kControls; ++i)
          put(commands[step][i], lane, command[step * fit::kRowLength + i]);
      }
    }
  }

 private:
  static MPPI_INLINE void put(Real& vector, int lane, double value) {
    const float rounded = static_cast<float>(value);
    memcpy(reinterpret_cast<char*>(&vector) + lane * sizeof(float), &rounded, sizeof rounded);
  }
};

}  // namespace mppi::MPPI_ISA
