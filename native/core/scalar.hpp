// The primitives that shared code asks of a number type, for plain `float`.
// native/cpu/simd.hpp gives the same names for vectors.
#pragma once

#include <math.h>
#include <stdint.h>
#include <string.h>

// Shared code is always inlined, so that no copy built for one instruction set is linked into another's.
#ifdef __CUDACC__
#define MPPI_INLINE __host__ __device__ __forceinline__
#define MPPI_UNROLL _Pragma("unroll")
#define MPPI_NO_UNROLL _Pragma("unroll 1")
#else
#define MPPI_INLINE inline __attribute__((always_inline))
#define MPPI_UNROLL _Pragma("GCC unroll 32")
#define MPPI_NO_UNROLL _Pragma("GCC unroll 1")
#endif

namespace mppi {

MPPI_INLINE float select(bool condition, float whenTrue, float whenFalse) {
  return condition ? whenTrue : whenFalse;
}

// These give `limit` when `value` is NaN, which keeps a map lookup in range.
MPPI_INLINE float min(float value, float limit) { return value < limit ? value : limit; }
MPPI_INLINE float max(float value, float limit) { return value > limit ? value : limit; }

// For the car's step in float64.
MPPI_INLINE double min(double value, double limit) { return value < limit ? value : limit; }
MPPI_INLINE double max(double value, double limit) { return value > limit ? value : limit; }
MPPI_INLINE void sincos(double x, double& sine, double& cosine) { sine = sin(x), cosine = cos(x); }

MPPI_INLINE float abs(float value) { return fabsf(value); }
MPPI_INLINE float sqrt(float value) { return sqrtf(value); }

MPPI_INLINE uint32_t bitsOf(float value) {
  uint32_t bits;
  memcpy(&bits, &value, sizeof bits);
  return bits;
}

MPPI_INLINE float fromBits(uint32_t bits) {
  float value;
  memcpy(&value, &bits, sizeof value);
  return value;
}

// Reads the bits as a signed integer.
MPPI_INLINE float fromInteger(uint32_t bits) { return static_cast<float>(static_cast<int32_t>(bits)); }

MPPI_INLINE void multiplyWide(uint32_t value, uint32_t factor, uint32_t& high, uint32_t& low) {
  const uint64_t product = static_cast<uint64_t>(value) * factor;
  high = static_cast<uint32_t>(product >> 32);
  low = static_cast<uint32_t>(product);
}

}  // namespace mppi
