// A sample's perturbation of the plan, and its control cost. Both depend only on the seed, the solve and
// the sample's index, so every back end and thread count draws the same.
#pragma once

#include "math.hpp"
#include "philox.hpp"

namespace mppi {

// The control cost is linear in the noise ε: gain·⟨gradient, ε⟩ + offset.
struct ControlCost {
  float gain, offset;
};

struct NoiseInput {
  uint32_t seed[2];
  uint32_t solve[2];
  int steps, controls;
  int quietSamples;       // those before this index get no noise
  int firstFresh;         // those from this index on centre on the nominal control
  const float* plan;      // steps × controls
  const float* gradient;  // steps × controls: Σ⁻¹(plan − nominal)
  // These have one value for each control.
  const float* nominal;
  const float* sigma;
  const float* correlation;  // from one step to the next, in [0, 1)
  ControlCost aroundPlan, fresh;
};

// Two unit normals by Box–Muller, each within 1e-5 of the exact transform and within ±5.8.
template <class Real, class Bits>
MPPI_INLINE void normalPair(Bits radiusBits, Bits angleBits, Real& first, Real& second) {
  const Real uniform = (fromInteger(radiusBits >> 9) + 0.5f) * 0x1p-23f;
  const Real radius = sqrt(logOfPositive(uniform) * -2.0f);
  Real sine, cosine;
  sincos(fromInteger(angleBits) * (kPi * 0x1p-31f), sine, cosine);
  first = radius * cosine;
  second = radius * sine;
}

// The unit normals 4·group to 4·group + 3 of a sample, which are numbered step·controls + control.
template <class Real, class Bits>
MPPI_INLINE void drawNormals(const NoiseInput& input, Bits sample, int group, Real (&normals)[4]) {
  Bits words[4] = {sample, Bits(static_cast<uint32_t>(group)), Bits(input.solve[0]), Bits(input.solve[1])};
  philox(words, input.seed[0], input.seed[1]);
  normalPair(words[0], words[1], normals[0], normals[1]);
  normalPair(words[2], words[3], normals[2], normals[3]);
}

// One control's noise, as it goes along time.
template <class Real>
struct ControlNoise {
  float correlation, nominal;
  Real scale, laterScale, latest;
};

// Turns a sample's unit normals into its controls less the plan, and sums its control cost.
template <class Real>
class SampleNoise {
 public:
  MPPI_INLINE SampleNoise(const NoiseInput& input, Real sample)
      : input_(input),
        freshness_(select(sample >= static_cast<float>(input.firstFresh), Real(1.0f), Real(0.0f))),
        loudness_(select(sample < static_cast<float>(input.quietSamples), Real(0.0f), Real(1.0f))),
        product_(0.0f) {}

  MPPI_INLINE ControlNoise<Real> ofControl(int control) const {
    const float correlation = input_.correlation[control];
    // The first step takes the whole σ, so that the variance is the same at every step.
    Real scale = loudness_ * input_.sigma[control];
    return {correlation, input_.nominal[control], scale, scale * sqrt(1 - correlation * correlation),
            Real(0.0f)};
  }

  // Value number `at`, which must be the control's next.
  MPPI_INLINE Real next(ControlNoise<Real>& control, int at, Real normal) {
    control.latest = control.latest * control.correlation + control.scale * normal;
    control.scale = control.laterScale;
    product_ = product_ + control.latest * input_.gradient[at];
    return freshness_ * (control.nominal - input_.plan[at]) + control.latest;
  }

  MPPI_INLINE Real controlCost() const {
    return select(freshness_ > 0.0f, product_ * input_.fresh.gain + input_.fresh.offset,
                  product_ * input_.aroundPlan.gain + input_.aroundPlan.offset);
  }

 private:
  const NoiseInput& input_;
  Real freshness_, loudness_, product_;
};

// SampleNoise on all of a sample's values, in place: `values[i]` is number i. Returns its control cost.
template <class Real, class Values>
MPPI_INLINE Real shapeNoise(const NoiseInput& input, Real sample, Values values) {
  SampleNoise<Real> noise(input, sample);
  for (int index = 0; index < input.controls; ++index) {
    ControlNoise<Real> control = noise.ofControl(index);
    for (int at = index; at < input.steps * input.controls; at += input.controls)
      values[at] = noise.next(control, at, values[at]);
  }
  return noise.controlCost();
}

}  // namespace mppi
