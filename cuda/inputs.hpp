// Gathers the arrays of a solve into one pinned buffer, so that one copy takes them all to the GPU.
#pragma once

#include <algorithm>

#include "../native/solver/backend.hpp"
#include "runtime.hpp"

namespace mppi::cuda {

class Inputs {
 public:
  // With room for any problem of this many controls.
  Inputs(int steps, int controls)
      : capacity_(kMaxParams + kMaxStates + (kPlanArrays * steps + kControlArrays) * controls),
        pinned_(allocatePinned(capacity_)),
        device_(allocateOnDevice(capacity_)) {}

  // Queues the copy, and gives the same input with pointers to device memory.
  SolveInput send(const SolveInput& input, const ProblemShape& shape, cudaStream_t stream) {
    used_ = 0;
    const SolveInput sent{place(input.noise), place(input.rollout, shape), input.lambda, input.elites};
    upload(device_.get(), pinned_.get(), used_, stream);
    return sent;
  }

 private:
  static constexpr int kPlanArrays = 3, kControlArrays = 7;

  // Both name every member, so that a new one cannot compile until it is handled here.
  NoiseInput place(NoiseInput input) {
    [[maybe_unused]] auto& [seed, solve, steps, controls, quietSamples, firstFresh, plan, gradient, nominal,
                            sigma, correlation, aroundPlan, fresh] = input;
    for (const float** array : {&plan, &gradient}) place(*array, steps * controls);
    for (const float** array : {&nominal, &sigma, &correlation}) place(*array, controls);
    return input;
  }

  RolloutInput place(RolloutInput input, const ProblemShape& shape) {
    [[maybe_unused]] auto& [steps, dt, params, state, plan, low, high, rateWeights, previous] = input;
    place(params, shape.params);
    place(state, shape.states);
    place(plan, steps * shape.controls);
    for (const float** array : {&low, &high, &rateWeights, &previous}) place(*array, shape.controls);
    return input;
  }

  void place(const float*& array, int count) {
    if (used_ + count > capacity_) throw std::logic_error("A solve's inputs do not fit their CUDA buffer.");
    std::copy_n(array, count, pinned_.get() + used_);
    array = device_.get() + used_;
    used_ += count;
  }

  const int capacity_;
  int used_ = 0;
  PinnedFloats pinned_;
  DeviceFloats device_;
};

}  // namespace mppi::cuda
