// A block makes the noise of its own samples, into `values[value · stride + sample]`.
#pragma once

#include "../../native/core/noise.hpp"
#include "../abi.hpp"

namespace mppi::cuda {

// Unit normals. Draws are independent, so a block with more threads than samples shares them out.
__device__ __forceinline__ void drawTogether(const NoiseInput& input, int firstSample, int samples,
                                             float* values, int stride) {
  const int sample = threadIdx.x % samples, count = input.steps * input.controls;
  for (int group = threadIdx.x / samples; 4 * group < count; group += kFusedThreads / samples) {
    float normals[4];
    drawNormals(input, static_cast<uint32_t>(firstSample + sample), group, normals);
    MPPI_UNROLL
    for (int i = 0; i < 4; ++i) {
      if (4 * group + i < count) values[(4 * group + i) * stride + sample] = normals[i];
    }
  }
}

// shapeNoise for one sample's `column`, drawing the normals too unless they are there. It takes four steps at
// a time, so that their loads are in flight together. Returns the control cost.
template <int kControls>
__device__ __forceinline__ float perturb(const NoiseInput& input, int sample, bool isDrawn, float* column,
                                         int stride) {
  const int count = input.steps * kControls;
  SampleNoise<float> noise(input, static_cast<float>(sample));
  ControlNoise<float> controls[kControls];
  MPPI_UNROLL
  for (int control = 0; control < kControls; ++control) controls[control] = noise.ofControl(control);

  MPPI_NO_UNROLL
  for (int first = 0; first < count; first += 4 * kControls) {
    float batch[kControls][4];
    if (isDrawn) {
      MPPI_UNROLL
      for (int i = 0; i < 4 * kControls; ++i)
        batch[i / 4][i % 4] = first + i < count ? column[(first + i) * stride] : 0;
    } else {
      MPPI_UNROLL
      for (int group = 0; group < kControls; ++group)
        drawNormals(input, static_cast<uint32_t>(sample), first / 4 + group, batch[group]);
    }
    MPPI_UNROLL
    for (int i = 0; i < 4 * kControls; ++i) {
      float& value = batch[i / 4][i % 4];
      if (first + i < count) value = noise.next(controls[i % kControls], first + i, value);
    }
    MPPI_UNROLL
    for (int i = 0; i < 4 * kControls; ++i) {
      if (first + i < count) column[(first + i) * stride] = batch[i / 4][i % 4];
    }
  }
  return noise.controlCost();
}

}  // namespace mppi::cuda
