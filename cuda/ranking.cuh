// Orders samples by cost, ties by index, and finds where CEM's elite ends without sorting.
#pragma once

#include "../native/core/math.hpp"
#include "launch.cuh"

namespace mppi::cuda {

constexpr int kIndexBits = 24;
constexpr int kKeyBits = 32 + kIndexBits;

__device__ __forceinline__ RankKey rankKey(float cost, int sample) {
  const uint32_t bits = cost == 0 ? 0u : bitsOf(cost);  // −0 ties with 0
  const uint32_t ordered = bits & kSignBit ? ~bits : bits | kSignBit;
  return static_cast<RankKey>(ordered) << kIndexBits | sample;
}

__device__ __forceinline__ int sampleOf(RankKey key) { return static_cast<int>(key % (1 << kIndexBits)); }

__device__ __forceinline__ float costOf(RankKey key) {
  const auto ordered = static_cast<uint32_t>(key >> kIndexBits);
  return fromBits(ordered & kSignBit ? ordered ^ kSignBit : ~ordered);
}

// A radix selection. It lives in shared memory, and needs a block with one thread for each bin.
struct Selection {
  static constexpr int kDigitBits = 8;
  static constexpr int kBins = 1 << kDigitBits;

  int counts[kBins];
  int chosenBin, stillWanted;

  // Gives a key that exactly `wanted` samples are below. Thread i reads only the costs i, i + kBins, …
  __device__ __forceinline__ RankKey limit(const float* costs, int samples, int wanted) {
    const int bin = threadIdx.x;
    RankKey prefix = 0;
    // Keys differ, so at the last digit if not before, a whole bin is wanted.
    for (int shift = kKeyBits - kDigitBits;; shift -= kDigitBits) {
      counts[bin] = 0;
      __syncthreads();
      for (int sample = threadIdx.x; sample < samples; sample += kBins) {
        const RankKey digits = rankKey(costs[sample], sample) >> shift;
        if (digits / kBins == prefix) atomicAdd(&counts[digits % kBins], 1);
      }
      __syncthreads();
      int before = 0;
      for (int lower = 0; lower < bin; ++lower) before += counts[lower];
      const int rest = wanted - before;
      if (rest > 0 && rest <= counts[bin]) {
        chosenBin = bin;
        stillWanted = rest < counts[bin] ? rest : 0;
      }
      __syncthreads();
      prefix = prefix * kBins + chosenBin;
      wanted = stillWanted;
      if (wanted == 0 || shift == 0) return (prefix + 1) << shift;
    }
  }
};

}  // namespace mppi::cuda
