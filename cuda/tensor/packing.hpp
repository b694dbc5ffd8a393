#pragma once

#include <vector>

#include "layout.hpp"

namespace mppi::cuda {

// The width to which hidden layers are padded, or 0 if a network is too large for the tensor kernels.
int tensorWidthOf(const ProblemShape& shape, const Resources& resources);

// Appends the network as layout.hpp describes it, padded as if it had these many inputs and outputs.
void packForTensorCores(const NetworkView& network, int inputs, int width, int outputs,
                        std::vector<float>& words);

}  // namespace mppi::cuda
