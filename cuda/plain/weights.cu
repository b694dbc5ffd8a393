// From costs to weights. One block does it all, since each stage needs the whole of the one before, and a
// pass over the costs is little next to the rollouts.
#include "../../native/core/solve_input.hpp"
#include "../kernels.hpp"
#include "../ranking.cuh"
#include "../reduce.cuh"

namespace mppi::cuda {
namespace {

constexpr int kThreads = Selection::kBins;

struct WeightsJob {
  Samples samples;
  const SolveInput* input;  // only its numbers hold
  Totals* totals;
};

struct Workspace {
  BlockReduction<RankKey, kThreads> best;
  BlockReduction<int, kThreads> finite;
  BlockReduction<double, kThreads> exponentials, squares;
  Selection selection;
};

// A thread keeps to the same samples throughout, so it needs no barrier to read the costs that it wrote.
__global__ void __launch_bounds__(kThreads) weightsKernel(const WeightsJob job) {
  Workspace& shared = sharedMemory<Workspace>();
  float* const costs = job.samples.costs;
  const int samples = job.samples.count;

  RankKey best = rankKey(INFINITY, 0);
  int finite = 0;
  for (int sample = threadIdx.x; sample < samples; sample += kThreads) {
    const float cost = costs[sample];
    if (abs(cost) < INFINITY) {
      ++finite;
      best = Least()(best, rankKey(cost, sample));
    } else {
      costs[sample] = INFINITY;
    }
  }
  best = shared.best(best, Least());
  finite = shared.finite(finite, Add());

  const float lowest = costOf(best), lambda = job.input->lambda;
  const int elites = Least()(job.input->elites, finite);
  const RankKey eliteLimit = elites > 0 ? shared.selection.limit(costs, samples, elites) : 0;
  double exponentials = 0, squares = 0;
  for (int sample = threadIdx.x; sample < samples; sample += kThreads) {
    const float cost = costs[sample];
    const float exponential = finite > 0 ? exp((lowest - cost) / lambda) : 0.0f;
    exponentials += exponential;
    squares += static_cast<double>(exponential) * exponential;
    job.samples.weights[sample] =
        elites > 0 ? static_cast<float>(rankKey(cost, sample) < eliteLimit) : exponential;
  }
  exponentials = shared.exponentials(exponentials, Add());
  squares = shared.squares(squares, Add());

  if (threadIdx.x != 0) return;
  *job.totals = {
      exponentials, elites > 0 ? elites : exponentials, elites > 0 ? elites : squares, lowest, sampleOf(best),
      finite};
}

}  // namespace

cudaError_t weighSamples(const Samples& samples, const float* inputs, Totals* totals, cudaStream_t stream) {
  return launch(weightsKernel, {1, kThreads, sizeof(Workspace)}, stream,
                WeightsJob{samples, reinterpret_cast<const SolveInput*>(inputs), totals});
}

}  // namespace mppi::cuda
