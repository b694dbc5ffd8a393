#include "kernels.hpp"

#include "../core/built_in.hpp"
#include "problem_table.hpp"

namespace mppi::MPPI_ISA {
namespace {

void perturbBlock(const NoiseInput& input, int firstSample, float* perturbations, float* costs) {
  const Bits samples = countFrom(static_cast<uint32_t>(firstSample));
  Real* values = reinterpret_cast<Real*>(perturbations);
  const int count = input.steps * input.controls;
  for (int first = 0; first < count; first += 4) {
    Real normals[4];
    drawNormals(input, samples, first / 4, normals);
    MPPI_UNROLL
    for (int i = 0; i < 4; ++i) {
      if (first + i < count) values[first + i] = normals[i];
    }
  }
  store(costs, shapeNoise(input, fromInteger(samples), values));
}

void exponentiate(const float* costs, int blocks, float lowest, float lambda, float* weights) {
  for (int at = 0; at < blocks * kLanes; at += kLanes)
    store(weights + at, exp((lowest - load(costs + at)) / lambda));
}

void sumBlock(const float* perturbations, const float* weights, int values, float* sums) {
  const Real weight = load(weights);
  for (int value = 0; value < values; ++value)
    sums[value] = sum(load(perturbations + value * kLanes) * weight);
}

const CpuProblemTable* builtInProblem(const char* name) {
#define MPPI_MATCH(known, Type) \
  if (strcmp(name, known) == 0) return &kProblemTable<Type>;
  MPPI_FOR_EACH_BUILT_IN(MPPI_MATCH)
  return nullptr;
}

}  // namespace

// In short/network.simd.cpp.
ShortKernel shortKernel();

extern const CpuKernels kKernels = {kLanes,          &perturbBlock, &exponentiate,  &sumBlock,
                                    &runNetworkOnce, &shortKernel,  &builtInProblem};

}  // namespace mppi::MPPI_ISA
