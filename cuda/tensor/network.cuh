// A warp's networks on tensor cores: float16 in, float32 sums, and values in registers from layer to layer.
//
// Samples are a product's rows and neurons its columns. In mma.m16n8k8, thread 4g + t holds columns 2t and
// 2t + 1 of rows g and g + 8, both of the operand and of the result. So a tile of one layer's results is, as
// it lies, a block of the next one's inputs. Only a network's own inputs and outputs move between threads.
#pragma once

#include "../../native/core/half.hpp"
#include "../../native/core/math.hpp"
#include "../launch.cuh"
#include "instructions.cuh"
#include "layout.hpp"

namespace mppi::cuda {

// Each quad of threads carries `kRows` samples, thread t the one numbered t % kRows. With fewer than 4 the
// threads repeat each other's physics, but each has fewer tanh to take, so that a step ends sooner.
template <int kRows, int kWidth>
class TensorWarp {
 public:
  static constexpr int kSamples = kRows * kTile;

  // The thread's sample within the warp, and whether it is the first thread to carry that.
  static __device__ __forceinline__ int sample() { return member() % kRows * kTile + lane() / kQuad; }
  static __device__ __forceinline__ bool leads() { return member() < kRows; }

  template <int kInputs, int kOutputs>
  __device__ __forceinline__ void run(const DeviceResources& resources, int index, const float* inputs,
                                      float* outputs) const {
    constexpr int kInputBlocks = inputBlocks(kInputs);
    const DeviceNetwork& network = resources.networks[index];
    const float* words = resources.weights + network.start;
    Values values{};
    spreadInputs<kInputs>(words, inputs, values);
    words += kInputBlocks * kTile;
    if (network.hiddenLayers > 0) hiddenLayer<kInputBlocks>(words, network.activation, values);
    MPPI_NO_UNROLL
    for (int layer = 1; layer < network.hiddenLayers; ++layer)
      hiddenLayer<kTiles>(words, network.activation, values);
    outputLayer<kOutputs>(words, values, outputs);
  }

 private:
  static constexpr int kTiles = kWidth / kTile;
  // A product has 16 rows, which is two of each quad's samples.
  static constexpr int kProducts = (kRows + 1) / 2;

  // By the quad's sample, then block of 8 values: this thread's two, as float16.
  struct Values {
    uint32_t at[2 * kProducts][kTiles];
  };

  // This thread's two sums of a tile, for each of the quad's samples.
  struct Sums {
    float at[kProducts][4];

    __device__ __forceinline__ float& of(int row, int column) { return at[row / 2][row % 2 * 2 + column]; }
  };

  static __device__ __forceinline__ int lane() { return threadIdx.x % kWarpSize; }
  static __device__ __forceinline__ int member() { return threadIdx.x % kQuad; }

  template <class Value>
  static __device__ __forceinline__ Value fromMember(Value value, int member) {
    return __shfl_sync(kWholeWarp, value, member, kQuad);
  }

  template <int kInputs>
  static __device__ __forceinline__ void spreadInputs(const float* scales, const float* inputs,
                                                      Values& values) {
    MPPI_UNROLL
    for (int pair = 0; 2 * pair < kInputs; ++pair) {
      const Pack<2> scale = loadPack<2>(scales + 2 * pair);
      const float second = 2 * pair + 1 < kInputs ? inputs[2 * pair + 1] : 0.0f;
      const uint32_t own = packHalves(limitMagnitude(inputs[2 * pair] * scale.at[0], kLargestHalf),
                                      limitMagnitude(second * scale.at[1], kLargestHalf));
      MPPI_UNROLL
      for (int row = 0; row < kRows; ++row) {
        const uint32_t halves = kRows == 1 ? own : fromMember(own, row);
        if (member() == pair % kQuad) values.at[row][pair / kQuad] = halves;
      }
    }
  }

  // `weights` are those of the whole layer.
  template <int kBlocks>
  static __device__ __forceinline__ Sums multiply(const float* weights, int tile, const Values& values,
                                                  Pack<2> starts) {
    const Pack<kBlocks> own = loadPack<kBlocks>(weights + (tile * kWarpSize + lane()) * kBlocks);
    Sums sums;
    MPPI_UNROLL
    for (int product = 0; product < kProducts; ++product) {
      float(&sum)[4] = sums.at[product];
      const uint32_t *upper = values.at[2 * product], *lower = values.at[2 * product + 1];
      sum[0] = sum[2] = starts.at[0];
      sum[1] = sum[3] = starts.at[1];
      if constexpr (kBlocks == 1) {
        multiplyAdd8(sum, upper[0], lower[0], bitsOf(own.at[0]));
      } else {
        MPPI_UNROLL
        for (int k = 0; k < kBlocks; k += 2)
          multiplyAdd16(sum, upper[k], lower[k], upper[k + 1], lower[k + 1], bitsOf(own.at[k]),
                        bitsOf(own.at[k + 1]));
      }
    }
    return sums;
  }

  template <class Activate>
  static __device__ __forceinline__ void activate(Sums (&sums)[kTiles], Values& values, Activate function) {
    MPPI_UNROLL
    for (int tile = 0; tile < kTiles; ++tile) {
      MPPI_UNROLL
      for (int row = 0; row < kRows; ++row)
        values.at[row][tile] = packHalves(function(sums[tile].of(row, 0)), function(sums[tile].of(row, 1)));
    }
  }

  // Moves `words` past the layer.
  template <int kBlocks>
  static __device__ __forceinline__ void hiddenLayer(const float*& words, Activation activation,
                                                     Values& values) {
    Sums sums[kTiles];
    MPPI_UNROLL
    for (int tile = 0; tile < kTiles; ++tile)
      sums[tile] =
          multiply<kBlocks>(words + kWidth, tile, values, loadPack<2>(words + tile * kTile + 2 * member()));
    words += kWidth + kTiles * kWarpSize * kBlocks;
    if (activation == Activation::kTanh) {
      activate(sums, values, [](float sum) { return hardwareTanh(sum); });
    } else {
      activate(sums, values, [](float sum) { return clamp(sum, 0.0f, kLargestHalf); });
    }
  }

  template <int kOutputs>
  static __device__ __forceinline__ void outputLayer(const float* words, const Values& values,
                                                     float* outputs) {
    constexpr int kPadded = roundUp(kOutputs, kTile);
    MPPI_UNROLL
    for (int first = 0; first < kOutputs; first += kTile) {
      Sums sums = multiply<kTiles>(words + 2 * kPadded, first / kTile, values, {});
      MPPI_UNROLL
      for (int column = 0; column < kTile; ++column) {
        if (first + column >= kOutputs) break;
        float own = 0;
        MPPI_UNROLL
        for (int row = 0; row < kRows; ++row) {
          const float sum = fromMember(sums.of(row, column % 2), column / 2);
          if (member() % kRows == row) own = sum;
        }
        const Pack<2> scaleAndBias = loadPack<2>(words + 2 * (first + column));
        outputs[first + column] = own * scaleAndBias.at[0] + scaleAndBias.at[1];
      }
    }
  }
};

}  // namespace mppi::cuda
