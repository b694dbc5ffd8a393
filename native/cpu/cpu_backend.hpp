#pragma once

#include <memory>

#include "../solver/backend.hpp"

namespace mppi {

// Uses the problem's instruction set. The result of a solve does not depend on `threads`.
std::unique_ptr<Backend> makeCpuBackend(std::shared_ptr<const Problem> problem, SolverSize size, int threads,
                                        const Method& method);

}  // namespace mppi
