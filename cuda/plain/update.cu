// The weighted mean of the perturbations: one block for each value of the plan.
#include "../kernels.hpp"
#include "../reduce.cuh"

namespace mppi::cuda {
namespace {

constexpr int kThreads = 128;
using Sum = BlockReduction<double, kThreads>;

struct UpdateJob {
  Samples samples;
  const Totals* totals;
  float* update;
};

__global__ void __launch_bounds__(kThreads) updateKernel(const UpdateJob job) {
  const float* row = job.samples.perturbations + blockIdx.x * job.samples.padded;
  double sum = 0;
  for (int sample = threadIdx.x; sample < job.samples.count; sample += kThreads)
    sum += row[sample] * job.samples.weights[sample];
  sum = sharedMemory<Sum>()(sum, Add());
  if (threadIdx.x == 0) job.update[blockIdx.x] = static_cast<float>(sum / job.totals->weightSum);
}

}  // namespace

cudaError_t averageSamples(const Samples& samples, const Totals* totals, int values, float* update,
                           cudaStream_t stream) {
  return launch(updateKernel, {values, kThreads, sizeof(Sum)}, stream, UpdateJob{samples, totals, update});
}

}  // namespace mppi::cuda
