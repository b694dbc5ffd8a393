// AutoRally's 25 basis functions. They mix signs, so they are evaluated in AutoRally's own.
#pragma once

#include "../model.hpp"

namespace mppi::car {

constexpr int kBasisTerms = 25;

// Calls `use(index, value)` for each term.
template <class Real, class Use>
MPPI_INLINE void basisTerms(const Real* inputs, Use& use) {
  const Real roll = inputs[kInRoll], vx = inputs[kInVx], vy = inputs[kInVy], throttle = inputs[kInThrottle];
  const Real turn = -inputs[kInYawRate];
  Real sine, cosine;
  sincos(-inputs[kInSteering], sine, cosine);

  // AutoRally compares with the double 0.1, which the float 0.1 exceeds.
  const Real perVx = select(vx >= 0.1f, 1.0f / vx, Real(0.0f));
  const Real frontDrift = (vy + turn * 0.45f) * perVx;
  // tan(atan(drift) − δ), by the tangent's difference rule.
  const Real front = (frontDrift * cosine - sine) / (frontDrift * sine + cosine);
  const Real steered = front * (1 / 1200.0f), plain = front * (1 / 1400.0f);
  const Real rear = (vy - turn * 0.35f) * perVx * (1 / 40.0f);
  const Real speed = vx * 0.1f;

  use(0, throttle);
  use(1, speed);
  use(2, sine * steered);
  use(3, sine * steered * abs(steered));
  use(4, sine * steered * square(steered));
  use(5, turn * vy * (1 / 25.0f));
  use(6, turn * 0.1f);
  use(7, vy * 0.1f);
  use(8, sine);
  use(9, vy * perVx * (1 / 40.0f));
  use(10, plain);
  use(11, plain * abs(plain));
  use(12, plain * square(plain));
  use(13, rear);
  use(14, rear * abs(rear));
  use(15, rear * square(rear));
  use(16, turn * vx * (1 / 50.0f));
  use(17, roll);
  use(18, roll * turn);
  use(19, roll * vx * (1 / 3.0f));
  use(20, roll * vx * turn * 0.2f);
  use(21, square(speed));
  use(22, square(speed) * speed);
  use(23, square(throttle));
  use(24, square(throttle) * throttle);
}

struct Basis : ModelDefaults {
  struct Params {
    float weights[kRates * kBasisTerms];
    MPPI_NAMED(weights)
  };

  const float* weights;

  MPPI_INLINE Basis(const Params& params, float) : weights(params.weights) {}

  template <class Real>
  struct WeightedSums {
    const float* weights;
    Real* sums;

    MPPI_INLINE void operator()(int term, Real value) const {
      MPPI_UNROLL
      for (int rate = 0; rate < kRates; ++rate) {
        const Real share = value * weights[rate * kBasisTerms + term];
        sums[rate] = term == 0 ? share : sums[rate] + share;
      }
    }
  };

  template <class Real, class World>
  MPPI_INLINE void rates(World&, const Real* inputs, Real* out) const {
    const WeightedSums<Real> sum{weights, out};
    basisTerms(inputs, sum);
    out[kInYawRate] = -out[kInYawRate];
  }
};

}  // namespace mppi::car
