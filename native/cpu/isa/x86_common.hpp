#pragma once

#include <emmintrin.h>

#include "../../core/scalar.hpp"

namespace mppi::x86 {

MPPI_INLINE float sum(__m128 value) {
  const __m128 pairs = _mm_add_ps(value, _mm_movehl_ps(value, value));
  return pairs[0] + pairs[1];
}

// Two neighbouring cells and the two above them.
MPPI_INLINE __m128 loadQuad(const float* cell, int columns) {
  double lower, upper;
  memcpy(&lower, cell, sizeof lower);
  memcpy(&upper, cell + columns, sizeof upper);
  return _mm_castpd_ps(_mm_set_pd(upper, lower));
}

}  // namespace mppi::x86
