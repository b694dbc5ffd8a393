// A linear system with a quadratic cost. Its update has a closed form, which checks a whole back end.
#pragma once

#include "abi.hpp"
#include "math.hpp"

namespace mppi {

struct LinearProblem {
  static constexpr int kStates = 2;
  static constexpr int kControls = 3;
  static constexpr int kCudaThreads = 1;

  struct Params {
    float stateMatrix[kStates][kStates];
    float controlMatrix[kStates][kControls];
    float stateWeights[kStates], controlWeights[kControls], terminalWeights[kStates];
  };

  static MPPI_INLINE constexpr ProblemShape shape() {
    return {kStates, kControls, 2, sizeof(Params) / sizeof(float), 0, 0, {}, {}};
  }

  template <class Real, class World>
  struct Run {
    const Params& p;
    const float dt;

    MPPI_INLINE Run(World&, const float* params, float dt)
        : p(*reinterpret_cast<const Params*>(params)), dt(dt) {}

    MPPI_INLINE void step(Real* x, const Real* u) const {
      Real rates[kStates];
      for (int row = 0; row < kStates; ++row) {
        rates[row] = Real(0.0f);
        for (int i = 0; i < kStates; ++i) rates[row] += x[i] * p.stateMatrix[row][i];
        for (int i = 0; i < kControls; ++i) rates[row] += u[i] * p.controlMatrix[row][i];
      }
      for (int i = 0; i < kStates; ++i) x[i] += rates[i] * dt;
    }

    MPPI_INLINE void addCosts(const Real* x, const Real* u, int, Real* terms) const {
      for (int i = 0; i < kStates; ++i) terms[0] += square(x[i]) * p.stateWeights[i];
      for (int i = 0; i < kControls; ++i) terms[1] += square(u[i]) * p.controlWeights[i];
    }

    MPPI_INLINE Real terminalCost(const Real* x) const {
      return square(x[0]) * p.terminalWeights[0] + square(x[1]) * p.terminalWeights[1];
    }
  };
};

}  // namespace mppi
