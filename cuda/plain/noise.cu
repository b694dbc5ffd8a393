// Each block makes the noise of one warp's worth of samples.
#include "../inputs.hpp"
#include "../kernels.hpp"
#include "../launch.cuh"

namespace mppi::cuda {
namespace {

constexpr int kWarps = 4;
constexpr int kThreads = kWarps * kWarpSize;

struct NoiseJob {
  const float* inputs;
  InputSizes sizes;
  Samples samples;
};

// One sample's values.
struct Column {
  float* top;
  int stride;

  MPPI_INLINE float& operator[](int value) const { return top[value * stride]; }
};

__global__ void __launch_bounds__(kThreads) noiseKernel(const NoiseJob job) {
  const NoiseInput input = viewInputs(job.inputs, job.sizes).noise;
  const int warp = threadIdx.x / kWarpSize;
  const uint32_t sample = blockIdx.x * kWarpSize + threadIdx.x % kWarpSize;
  const Column column{job.samples.perturbations + sample, job.samples.padded};
  const int values = input.steps * input.controls;

  // Draws are independent, so the warps share them out.
  for (int group = warp; 4 * group < values; group += kWarps) {
    float normals[4];
    drawNormals(input, sample, group, normals);
    MPPI_UNROLL
    for (int i = 0; i < 4; ++i) {
      if (4 * group + i < values) column[4 * group + i] = normals[i];
    }
  }
  __syncthreads();
  // Shaping runs along time, so one warp does it.
  if (warp == 0) job.samples.costs[sample] = shapeNoise(input, fromInteger(sample), column);
}

}  // namespace

cudaError_t drawNoise(const float* inputs, InputSizes sizes, const Samples& samples, cudaStream_t stream) {
  return launch(noiseKernel, {samples.padded / kWarpSize, kThreads, 0}, stream,
                NoiseJob{inputs, sizes, samples});
}

}  // namespace mppi::cuda
