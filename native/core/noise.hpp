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

// Turns a sample's unit normals, in place, into its controls less the plan. Returns its control cost.
// `values[i]` is the sample's value number i.
template <class Real, class Values>
MPPI_INLINE Real shapeNoise(const NoiseInput& input, Real sample, Values values) {
  const auto isFresh = sample >= static_cast<float>(input.firstFresh);
  const Real freshness = select(isFresh, Real(1.0f), Real(0.0f));
  const Real loudness = select(sample < static_cast<float>(input.quietSamples), Real(0.0f), Real(1.0f));
  Real product(0.0f);
  for (int control = 0; control < input.controls; ++control) {
    const float correlation = input.correlation[control];
    const float nominal = input.nominal[control];
    // The first step takes the whole σ, so that the variance is the same at every step.
    Real scale = loudness * input.sigma[control];
    const Real laterScale = scale * sqrt(1 - correlation * correlation);
    Real noise(0.0f);
    for (int at = control; at < input.steps * input.controls; at += input.controls) {
      noise = noise * correlation + scale * values[at];
      scale = laterScale;
      product = product + noise * input.gradient[at];
      values[at] = freshness * (nominal - input.plan[at]) + noise;
    }
  }
  return select(isFresh, product * input.fresh.gain + input.fresh.offset,
                product * input.aroundPlan.gain + input.aroundPlan.offset);
}

}  // namespace mppi
