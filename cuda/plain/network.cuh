// One sample's network, evaluated by a team of neighbouring threads of a warp.
#pragma once

#include "../../native/core/math.hpp"
#include "../launch.cuh"

namespace mppi::cuda {

constexpr int kCommonWidth = 32;

// Where a kernel finds its networks' weights, and what it knows of their shape.
enum class NetworkKind {
  kCommon,   // in shared memory; two tanh layers of kCommonWidth, every size known to the compiler
  kOnChip,   // in shared memory
  kOffChip,  // too large for that, so read through the cache
};

// Before Volta, only loads marked read-only stay in a multiprocessor's own cache.
template <int kCount>
__device__ __forceinline__ Pack<kCount> loadReadOnlyPack(const float* from) {
  if constexpr (kCount == 4) {
    const float4 values = __ldg(reinterpret_cast<const float4*>(from));
    return {{values.x, values.y, values.z, values.w}};
  } else {
    const float2 values = __ldg(reinterpret_cast<const float2*>(from));
    return {{values.x, values.y}};
  }
}

// The shared floats of one team: two layers' values, and a gap that starts the next team on other banks.
__host__ __device__ constexpr int scratchPerTeam(int threads, int widestLayer) {
  return roundUp(2 * widestLayer, kWarpSize) + (threads == 4 ? 16 : 4);
}

// Each thread owns some neurons of every hidden layer. All have the same inputs, and get the same outputs.
template <int kThreads, NetworkKind kKind>
struct Team {
  static constexpr int kNeuronsAtOnce = kThreads > 8 ? 2 : 4;
  static constexpr int kNeuronsPerPass = kNeuronsAtOnce * kThreads;
  static constexpr bool kIsCommon = kKind == NetworkKind::kCommon;
  using Neurons = Pack<kNeuronsAtOnce>;

  const float* allWeights;
  float* scratch;
  int widestLayer;
  int member;

  template <int kInputs, int kOutputs>
  __device__ __forceinline__ void run(const DeviceResources& resources, int index, const float* inputs,
                                      float* outputs) const {
    const DeviceNetwork& network = resources.networks[index];
    const float* weights = allWeights + network.start;
    const int hiddenLayers = kIsCommon ? 2 : network.hiddenLayers;
    if (hiddenLayers == 0) return onlyLayer<kInputs, kOutputs>(weights, inputs, outputs);
    const Activation activation = kIsCommon ? Activation::kTanh : network.activation;

    int width = kIsCommon ? kCommonWidth : network.widths[0];
    float* values = scratch;
    // Others may still be reading the last call's values.
    __syncwarp();
    firstLayer<kInputs>(weights, width, activation, inputs, values);
    weights += (kInputs + 1) * width;

    for (int layer = 1; layer < hiddenLayers; ++layer) {
      const int nextWidth = kIsCommon ? kCommonWidth : network.widths[layer];
      float* nextValues = scratch + layer % 2 * widestLayer;
      __syncwarp();
      innerLayer(weights, width, nextWidth, activation, values, nextValues);
      weights += (width + 1) * nextWidth;
      width = nextWidth;
      values = nextValues;
    }
    outputLayer<kOutputs>(weights, width, values, outputs);
  }

 private:
  static __device__ __forceinline__ Neurons loadWeights(const float* from) {
    if constexpr (kKind == NetworkKind::kOffChip) {
      return loadReadOnlyPack<kNeuronsAtOnce>(from);
    } else {
      return loadPack<kNeuronsAtOnce>(from);
    }
  }

  static __device__ __forceinline__ void accumulate(Neurons& sums, const float* weights, float input) {
    const Neurons row = loadWeights(weights);
    MPPI_UNROLL
    for (int n = 0; n < kNeuronsAtOnce; ++n) sums.at[n] += input * row.at[n];
  }

  static __device__ __forceinline__ void activate(Neurons sums, Activation activation, float* to) {
    MPPI_UNROLL
    for (int n = 0; n < kNeuronsAtOnce; ++n)
      sums.at[n] = activation == Activation::kTanh ? tanh(sums.at[n]) : max(sums.at[n], 0.0f);
    *reinterpret_cast<Neurons*>(to) = sums;
  }

  // Calls `use(first)` for each of this thread's packs of a layer.
  template <class Use>
  __device__ __forceinline__ void forOwnNeurons(int width, Use use) const {
    for (int pass = 0; pass < width; pass += kNeuronsPerPass) {
      const int first = pass + member * kNeuronsAtOnce;
      if (kIsCommon || first < width) use(first);
    }
  }

  template <int kInputs>
  __device__ __forceinline__ void firstLayer(const float* weights, int width, Activation activation,
                                             const float* inputs, float* values) const {
    forOwnNeurons(width, [&](int first) {
      Neurons sums = loadWeights(weights + first);
      MPPI_UNROLL
      for (int i = 0; i < kInputs; ++i) accumulate(sums, weights + (i + 1) * width + first, inputs[i]);
      activate(sums, activation, values + first);
    });
  }

  __device__ __forceinline__ void innerLayer(const float* weights, int inputCount, int width,
                                             Activation activation, const float* inputs,
                                             float* values) const {
    forOwnNeurons(width, [&](int first) {
      Neurons sums = loadWeights(weights + first);
      for (int group = 0; group < inputCount; group += kWidthAlignment) {
        const Pack<kWidthAlignment> in = loadPack<kWidthAlignment>(inputs + group);
        MPPI_UNROLL
        for (int i = 0; i < kWidthAlignment; ++i)
          accumulate(sums, weights + (group + i + 1) * width + first, in.at[i]);
      }
      activate(sums, activation, values + first);
    });
  }

  // Outputs are few, so the team splits the inputs instead: each thread takes the neurons it has just made.
  template <int kOutputs>
  __device__ __forceinline__ void outputLayer(const float* weights, int width, const float* values,
                                              float* outputs) const {
    float sums[kOutputs] = {};
    forOwnNeurons(width, [&](int first) {
      const Neurons own = loadPack<kNeuronsAtOnce>(values + first);
      MPPI_UNROLL
      for (int output = 0; output < kOutputs; ++output) {
        const Neurons row = loadWeights(weights + output * width + first);
        MPPI_UNROLL
        for (int n = 0; n < kNeuronsAtOnce; ++n) sums[output] += own.at[n] * row.at[n];
      }
    });
    // Partners add the same two numbers, so every thread ends with the same bits.
    MPPI_UNROLL
    for (int output = 0; output < kOutputs; ++output) {
      MPPI_UNROLL
      for (int distance = 1; distance < kThreads; distance *= 2)
        sums[output] += __shfl_xor_sync(kWholeWarp, sums[output], distance);
      outputs[output] = sums[output] + weights[kOutputs * width + output];
    }
  }

  // A linear map is too little work to share.
  template <int kInputs, int kOutputs>
  static __device__ __forceinline__ void onlyLayer(const float* weights, const float* inputs,
                                                   float* outputs) {
    constexpr int kWidth = roundUp(kInputs, kWidthAlignment);
    float sums[kOutputs];
    MPPI_UNROLL
    for (int output = 0; output < kOutputs; ++output) {
      sums[output] = weights[kOutputs * kWidth + output];
      MPPI_UNROLL
      for (int i = 0; i < kInputs; ++i) sums[output] += inputs[i] * weights[output * kWidth + i];
    }
    MPPI_UNROLL
    for (int output = 0; output < kOutputs; ++output) outputs[output] = sums[output];
  }
};

}  // namespace mppi::cuda
