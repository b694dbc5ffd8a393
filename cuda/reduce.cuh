// Reductions over a block. Their order is fixed, so a seed gives the same bits on every run.
#pragma once

#include "../native/core/scalar.hpp"
#include "launch.cuh"

namespace mppi::cuda {

struct Add {
  template <class Value>
  __device__ __forceinline__ Value operator()(Value a, Value b) const {
    return a + b;
  }
};

struct Least {
  template <class Value>
  __device__ __forceinline__ Value operator()(Value a, Value b) const {
    return b < a ? b : a;
  }
};

// Lives in shared memory, and serves one reduction: another would need a barrier first.
template <class Value, int kThreads>
struct BlockReduction {
  Value ofWarp[kThreads / kWarpSize];

  // Every thread must call it, and every thread gets the result.
  template <class Combine>
  __device__ __forceinline__ Value operator()(Value value, Combine combine) {
    MPPI_UNROLL
    for (int distance = 1; distance < kWarpSize; distance *= 2)
      value = combine(value, __shfl_xor_sync(kWholeWarp, value, distance));
    if (threadIdx.x % kWarpSize == 0) ofWarp[threadIdx.x / kWarpSize] = value;
    __syncthreads();
    value = ofWarp[0];
    MPPI_UNROLL
    for (int warp = 1; warp < kThreads / kWarpSize; ++warp) value = combine(value, ofWarp[warp]);
    return value;
  }
};

}  // namespace mppi::cuda
