#pragma once

#include "car/problem.hpp"
#include "linear.hpp"
#include "map_probe.hpp"

// Calls X(name, type) for each problem that the addon holds.
#define MPPI_FOR_EACH_BUILT_IN(X)  \
  MPPI_FOR_EACH_CAR(X)             \
  X("linear", mppi::LinearProblem) \
  X("map-probe", mppi::MapProbe)
