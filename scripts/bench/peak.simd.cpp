// Prints how many float32 multiply-adds one core does in a second, with nothing else in the loop.
#include <stdio.h>
#include <time.h>

#include "../../native/cpu/simd.hpp"

using namespace mppi::MPPI_ISA;

static double seconds() {
  timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return static_cast<double>(now.tv_sec) + static_cast<double>(now.tv_nsec) * 1e-9;
}

int main(int count, char**) {
  constexpr int kChains = 6, kRounds = 200000;
  const Real factor(0.5f * static_cast<float>(count));
  Real chains[kChains];
  for (int i = 0; i < kChains; ++i) chains[i] = Real(static_cast<float>(i));
  double best = 1e9;
  for (int attempt = 0; attempt < 300; ++attempt) {
    const double began = seconds();
    for (int round = 0; round < kRounds; ++round) {
      MPPI_UNROLL
      for (Real& chain : chains) chain = chain * factor + factor;
    }
    best = fmin(best, seconds() - began);
  }
  float total = 0;
  for (const Real& chain : chains) total += sum(chain);
  printf("%.0f\n", 1.0 * kChains * kRounds * kLanes / best);
  return total > 0 ? 0 : 1;
}
