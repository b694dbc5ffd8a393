#pragma once

#include "../cpu/simd.hpp"
#include "kernels.hpp"

namespace mppi::MPPI_ISA {

// One step's part in a window's loss, and its slopes by the errors. See Objective.
MPPI_INLINE Real lossOf(const fit::Objective& objective, const Real* errors, Real share, Real* slopes) {
  Real squares(0.0f);
  for (int i = 0; i < fit::kObserved; ++i) squares += square(errors[i]) * objective.weights[i];
  const Real root = sqrt(squares * objective.robustness + 1.0f);
  const Real slope = share * 2.0f / root;
  for (int i = 0; i < fit::kObserved; ++i) slopes[i] = errors[i] * objective.weights[i] * slope;
  return share * squares * 2.0f / (root + 1.0f);
}

}  // namespace mppi::MPPI_ISA
