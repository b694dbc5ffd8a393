// How far single-track cars stray from a block of logged windows.
#pragma once

#include "../core/car/models/single_track.hpp"
#include "replay.hpp"

namespace mppi::MPPI_ISA {

inline size_t comparisonFloats(const fit::Comparison& comparison) {
  return LoggedRows::vectors(comparison.before, comparison.checks[comparison.checkCount - 1]) * kLanes;
}

inline void compare(const fit::Comparison& c, int firstWindow, float* scratch) {
  const int windows = c.windows - firstWindow < kLanes ? c.windows - firstWindow : kLanes;
  const LoggedRows rows(c.rows, c.starts + firstWindow, windows, c.before, c.checks[c.checkCount - 1],
                        reinterpret_cast<Real*>(scratch));
  for (int index = 0; index < c.cars; ++index) {
    const Replay<car::SingleTrack> replay(c.vehicles + index * c.vehicleLength, c.dt, c.delaySteps[index],
                                          rows);
    Real x[replay.kAllStates], sine, cosine;
    replay.start(c.history, x);
    for (int check = 0, part = 0; check < c.checkCount; ++check) {
      for (; part < static_cast<int>(c.checks[check]) * replay.parts; ++part) {
        sincos(x[car::kYaw], sine, cosine);
        replay.step(rows, part, sine, cosine, x);
      }
      const Real* logged = rows[c.checks[check]];
      const Real east = x[car::kX] - logged[car::kX], north = x[car::kY] - logged[car::kY];
      sincos(logged[car::kYaw], sine, cosine);
      const Real errors[fit::kErrors] = {
          east * cosine + north * sine,     north * cosine - east * sine,
          x[car::kYaw] - logged[car::kYaw], x[car::kVx] - logged[car::kVx],
          x[car::kVy] - logged[car::kVy],   x[car::kYawRate] - logged[car::kYawRate]};
      float* out = c.errors + size_t(index * c.checkCount + check) * fit::kErrors * c.windows + firstWindow;
      for (int i = 0; i < fit::kErrors; ++i) memcpy(out + i * c.windows, &errors[i], windows * sizeof(float));
    }
  }
}

}  // namespace mppi::MPPI_ISA
