// Elementary functions without branches, for a float or a SIMD vector. The polynomials are minimax fits.
// test/native/math_check.cpp holds each to the error bound stated here.
#pragma once

#include "scalar.hpp"

namespace mppi {

constexpr float kPi = 3.14159265f;
constexpr uint32_t kSignBit = 0x80000000u;
// Adding 1.5·2²³ rounds to a whole number, and leaves it in the low bits.
constexpr float kRounder = 12582912.0f;

// c0 + c1·x + c2·x² + …
template <class Real>
MPPI_INLINE Real polynomial(Real, float last) {
  return Real(last);
}

template <class Real, class... Rest>
MPPI_INLINE Real polynomial(Real x, float first, float second, Rest... rest) {
  return polynomial(x, second, rest...) * x + first;
}

template <class Real>
MPPI_INLINE Real square(Real x) {
  return x * x;
}

template <class Real, class Limit>
MPPI_INLINE Real clamp(Real x, Limit low, Limit high) {
  return min(max(x, Real(low)), Real(high));
}

// Within ±limit, also for a NaN.
template <class Real>
MPPI_INLINE Real limitMagnitude(Real x, float limit) {
  return clamp(x, -limit, limit);
}

// `value`, negated where `sign` is negative.
template <class Real>
MPPI_INLINE Real timesSign(Real value, Real sign) {
  return fromBits(bitsOf(value) ^ (bitsOf(sign) & kSignBit));
}

// Absolute error under 3e-7 for |x| ≤ 1000.
template <class Real>
MPPI_INLINE void sincos(Real x, Real& sine, Real& cosine) {
  const Real rounded = x * (1 / kPi) + kRounder;
  const Real halfTurns = rounded - kRounder;
  // π in three parts, the first two short enough that their products are exact.
  const Real r = x - halfTurns * 3.140625f - halfTurns * 9.67502593994e-4f - halfTurns * 1.50995799098e-7f;
  const Real z = r * r;
  const Real s = r * z * polynomial(z, -1.6666657e-1f, 8.3330149e-3f, -1.9806441e-4f, 2.5996684e-6f) + r;
  const Real c = polynomial(z, 1.0f, -4.9999932e-1f, 4.1663969e-2f, -1.3855762e-3f, 2.3190412e-5f);
  const auto flip = bitsOf(rounded) << 31;
  sine = fromBits(bitsOf(s) ^ flip);
  cosine = fromBits(bitsOf(c) ^ flip);
}

// atan(y / x) for x ≥ 0, and 0 when both are 0. Absolute error under 3e-7.
template <class Real>
MPPI_INLINE Real atanOfRatio(Real y, Real x) {
  const Real height = abs(y);
  const auto steep = height > x;
  const Real ratio = select(steep, x, height) / max(Real(1e-37f), select(steep, height, x));
  const Real z = ratio * ratio;
  const Real shallow = ratio * z *
                           polynomial(z, -3.3331659e-1f, 1.9962704e-1f, -1.3976580e-1f, 9.7942294e-2f,
                                      -5.7773511e-2f, 2.3040076e-2f, -4.3553881e-3f) +
                       ratio;
  return timesSign(select(steep, kPi / 2 - shallow, shallow), y);
}

template <class Real>
MPPI_INLINE Real atan(Real x) {
  return atanOfRatio(x, Real(1.0f));
}

// Relative error under 3e-7 for −87 ≤ x ≤ 88; 0 below that, and infinite above.
template <class Real>
MPPI_INLINE Real exp(Real x) {
  const Real rounded = x * 1.44269504f + kRounder;
  const Real exponent = rounded - kRounder;
  const Real r = x - exponent * 0.693359375f + exponent * 2.12194440e-4f;
  const Real fraction = polynomial(r, 1.0f, 1.0f, 4.9999228e-1f, 1.6667117e-1f, 4.1890653e-2f, 8.3124672e-3f);
  const Real value = fraction * fromBits((bitsOf(rounded) + 127u) << 23);
  return select(x < -87.0f, Real(0.0f), select(x > 88.0f, Real(INFINITY), value));
}

// For positive, normal, finite x only. Relative error under 3e-7.
template <class Real>
MPPI_INLINE Real logOfPositive(Real x) {
  constexpr uint32_t kRootHalf = 0x3f3504f3u;
  // Splits x into a power of two and a factor between √½ and √2.
  const auto shifted = bitsOf(x) + (0x3f800000u - kRootHalf);
  const Real exponent = fromInteger(shifted >> 23) - 127.0f;
  const Real r = fromBits((shifted & 0x007fffffu) + kRootHalf) - 1.0f;
  const Real tail = polynomial(r, -4.9999992e-1f, 3.3333950e-1f, -2.5001755e-1f, 1.9962072e-1f,
                               -1.6570507e-1f, 1.4917977e-1f, -1.4307536e-1f, 8.7348505e-2f);
  return exponent * 0.69314718f + (r * r * tail + r);
}

// Absolute error under 2e-6, here and in the AVX-512 table. NaN gives a finite value.
template <class Real>
MPPI_INLINE Real tanh(Real x) {
  const Real limited = limitMagnitude(x, 7.5f);
  const Real z = limited * limited;
  // Scaled to a last coefficient of 1, which turns a multiply-add into an addition.
  return limited * polynomial(z, 83747.808f, 10860.469f, 250.99624f, 1.0f) /
         polynomial(z, 83747.808f, 38776.352f, 2010.1535f, 20.539563f, 0.021995652f);
}

}  // namespace mppi
