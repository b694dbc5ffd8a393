#pragma once

#include "car/basis.hpp"
#include "car/bicycle.hpp"
#include "car/network.hpp"
#include "car/problem.hpp"
#include "linear.hpp"
#include "map_probe.hpp"

// Calls X(name, type) for each problem that the addon holds.
#define MPPI_FOR_EACH_BUILT_IN(X)                          \
  X("car-network", mppi::car::Problem<mppi::car::Network>) \
  X("car-basis", mppi::car::Problem<mppi::car::Basis>)     \
  X("car-bicycle", mppi::car::Problem<mppi::car::Bicycle>) \
  X("linear", mppi::LinearProblem)                         \
  X("map-probe", mppi::MapProbe)
