// Looks at a problem's networks alone, so that 16 bits can be checked against float32 before they are used.
#pragma once

#include <optional>
#include <vector>

#include "../core/solve_input.hpp"
#include "problem.hpp"

namespace mppi {

// For each network, a row of its inputs for each call in the float32 rollouts of the first `samples` samples.
std::vector<std::vector<float>> recordNetworkInputs(const Problem& problem, const NoiseInput& noise,
                                                    const RolloutInput& rollout, int samples);

// Both take `count` rows of inputs, and write as many rows of outputs.
void runInFloat32(const Problem& problem, int network, const float* inputs, int count, float* outputs);

// Gives nothing, and writes nothing, if the network has no fast 16-bit form on this processor.
std::optional<ShortFormat> runIn16Bits(const Problem& problem, int network, const float* inputs, int count,
                                       float* outputs);

}  // namespace mppi
