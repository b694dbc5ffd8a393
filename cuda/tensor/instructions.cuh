// The instructions of sm_75 and later that 16-bit networks use. The tests' emulator has its own.
#pragma once

#include "../abi.hpp"

#if !defined(__CUDA_ARCH__) || __CUDA_ARCH__ >= 750
#define MPPI_HAS_TENSOR_CORES 1
#else
#define MPPI_HAS_TENSOR_CORES 0
#endif

#ifdef __CUDACC__
namespace mppi::cuda {

// Two float16s in one register, `low` in the low half.
__device__ __forceinline__ uint32_t packHalves(float low, float high) {
  uint32_t pair;
#if __CUDA_ARCH__ >= 800
  asm("cvt.rn.f16x2.f32 %0, %2, %1;" : "=r"(pair) : "f"(low), "f"(high));
#else
  asm("{.reg .f16 low, high; cvt.rn.f16.f32 low, %1; cvt.rn.f16.f32 high, %2; mov.b32 %0, {low, high};}"
      : "=r"(pair)
      : "f"(low), "f"(high));
#endif
  return pair;
}

// Its relative error is at most 2⁻¹¹, about that of the float16 which it becomes.
__device__ __forceinline__ float hardwareTanh(float x) {
  asm("tanh.approx.f32 %0, %0;" : "+f"(x));
  return x;
}

// sums (16 × 8) += a (16 × 8) · b (8 × 8), by the whole warp. network.cuh says which thread holds what.
__device__ __forceinline__ void multiplyAdd8(float (&sums)[4], uint32_t a0, uint32_t a1, uint32_t b) {
  asm volatile(
      "mma.sync.aligned.m16n8k8.row.col.f32.f16.f16.f32 {%0, %1, %2, %3}, {%4, %5}, {%6}, {%0, %1, %2, %3};"
      : "+f"(sums[0]), "+f"(sums[1]), "+f"(sums[2]), "+f"(sums[3])
      : "r"(a0), "r"(a1), "r"(b));
}

// The same as multiplyAdd8 on (a0, a1, b0) and then on (a2, a3, b1).
__device__ __forceinline__ void multiplyAdd16(float (&sums)[4], uint32_t a0, uint32_t a1, uint32_t a2,
                                              uint32_t a3, uint32_t b0, uint32_t b1) {
#if __CUDA_ARCH__ >= 800
  asm volatile(
      "mma.sync.aligned.m16n8k16.row.col.f32.f16.f16.f32 {%0, %1, %2, %3}, {%4, %5, %6, %7}, {%8, %9}, "
      "{%0, %1, %2, %3};"
      : "+f"(sums[0]), "+f"(sums[1]), "+f"(sums[2]), "+f"(sums[3])
      : "r"(a0), "r"(a1), "r"(a2), "r"(a3), "r"(b0), "r"(b1));
#else
  multiplyAdd8(sums, a0, a1, b0);
  multiplyAdd8(sums, a2, a3, b1);
#endif
}

}  // namespace mppi::cuda
#endif
