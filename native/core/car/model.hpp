// What a file in models/ defines: single_track.hpp has `struct SingleTrack : ModelDefaults`, with
//   struct Params;                    floats, ending in MPPI_NAMED
//   SingleTrack(const Params&, float dt);
//   template <class Real, class World> void rates(World&, const Real* inputs, Real* out) const;
// and any of the members below. `inputs` are the six of state.hpp, then the model's own hidden states.
// `out` gets the mean rates of the first four over a step of `dt`, so a model may integrate as it likes.
#pragma once

#include "../abi.hpp"
#include "../named.hpp"
#include "state.hpp"

namespace mppi::car {

struct ModelDefaults {
  using Params = NoParams;

  // States that no sensor gives, such as the angle of a slow servo, or a memory of recent commands.
  static constexpr int kHiddenStates = 0;
  // Each step is taken in so many parts, and the model's `dt` is that of one.
  static constexpr int kSubSteps = 1;
  // Above 0, a step is instead taken in as many parts as keep each within this, and the pose follows the
  // mean of the old and new velocities. Such a model gives the same motion at any rate.
  static constexpr float kLongestStepS = 0;
  // If so, its constructor takes the grip as a third argument, and its rates are not scaled by it.
  static constexpr bool kTakesGrip = false;
  // A model may call one network, as `world.network<kNetworkInputs, kNetworkOutputs>(0, in, out)`.
  static constexpr int kNetworkInputs = 0, kNetworkOutputs = 0;
  // Its descriptor must refuse a network with a wider layer.
  static constexpr int kWidestLayer = kMaxWidth;

  // Moves the hidden states on by `dt`, before the rates are taken. Between two solves `dt` can be any
  // length, and a very long one must settle them.
  template <class Real>
  MPPI_INLINE void follow(const Real* /*inputs*/, const Real* /*command*/, Real* /*hidden*/) const {}
};

template <class Model>
MPPI_INLINE int subStepsOf(float dt) {
  if constexpr (Model::kLongestStepS > 0) return 1 + static_cast<int>(min(dt / Model::kLongestStepS, 63.0f));
  return Model::kSubSteps;
}

template <class Model>
MPPI_INLINE Model makeModel(const typename Model::Params& params, float dt, [[maybe_unused]] float grip) {
  if constexpr (Model::kTakesGrip)
    return Model(params, dt, grip);
  else
    return Model(params, dt);
}

}  // namespace mppi::car
