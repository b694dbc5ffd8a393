// IEEE float16 on the host, where C++17 has no type for it.
#pragma once

#include <math.h>
#include <stdint.h>

namespace mppi {

constexpr float kLargestHalf = 65504;

// The bits of the nearest float16, ties to even. What is too large, or NaN, becomes infinite.
inline uint16_t halfBits(double value) {
  const int sign = signbit(value) ? 0x8000 : 0;
  const double size = fabs(value);
  if (!(size < kLargestHalf + 16)) return static_cast<uint16_t>(sign | 0x7c00);
  const int exponent = size < 0x1p-14 ? -14 : ilogb(size);
  // The fraction's leading 1 adds to the exponent's field, as does a carry from rounding.
  const int fraction = static_cast<int>(nearbyint(ldexp(size, 10 - exponent)));
  return static_cast<uint16_t>(sign | (((exponent + 14) << 10) + fraction));
}

}  // namespace mppi
