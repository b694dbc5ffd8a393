// JavaScript's Math and %, with its NaNs, infinities and signed zeros, and without branches: for a float or a
// SIMD vector. test/compile/agreement.js compares each function with Node's.
#pragma once

#include "math.hpp"

namespace mppi::js {

namespace detail {

constexpr float kLn2 = 0.69314718f;
// Every float from here on is a whole number.
constexpr float kAllWhole = 0x1p23f;

// Here the vectors' own overloads are found, which the functions of the same names in `js` would hide.
template <class Real>
MPPI_INLINE Real size(Real x) {
  return abs(x);
}

template <class Real>
MPPI_INLINE Real root(Real x) {
  return sqrt(x);
}

template <class Real>
MPPI_INLINE auto hasSignBit(Real x) {
  return timesSign(Real(1.0f), x) < 0.0f;
}

template <class Real>
MPPI_INLINE Real either(Real a, Real b) {
  return fromBits(bitsOf(a) ^ bitsOf(b) ^ (bitsOf(a) & bitsOf(b)));
}

// Past a million radians float32 cannot tell the angle, and `sincos` would leave ±1.
template <class Real>
MPPI_INLINE void boundedSincos(Real x, Real& sine, Real& cosine) {
  sincos(select(abs(x) < 1e6f, x, x * 0.0f), sine, cosine);
}

// log2 of x as a whole part and the natural log of the rest, so that powers of two come out exact.
template <class Real>
MPPI_INLINE Real splitLog(Real x, Real& twos) {
  const auto isTiny = x < 0x1p-126f;
  const auto bits = bitsOf(select(isTiny, x * 0x1p24f, x));
  const auto exponent = (bits + (0x3f800000u - 0x3f3504f3u)) & 0x7f800000u;
  twos = fromInteger(exponent >> 23) - select(isTiny, Real(151.0f), Real(127.0f));
  const Real rest = logOfPositive(fromBits(bits + (exponent ^ 0xffffffffu) + 0x3f800001u));
  const Real special = select(x == 0.0f, Real(-INFINITY), select(x > 0.0f, x, Real(NAN)));
  return select(x > 0.0f && x < INFINITY, rest, special);
}

}  // namespace detail

using detail::size;

// A condition that is the same for every sample.
template <class Real>
MPPI_INLINE auto flags(bool value) {
  return Real(value ? 1.0f : 0.0f) > 0.0f;
}

// One copy of a long function for all its calls, which keeps a large program quick to compile.
template <auto kFunction, class... Reals>
#ifdef __CUDACC__
MPPI_INLINE
#else
__attribute__((noinline))
#endif
    auto
    outlined(Reals... operands) {
  return kFunction(operands...);
}

// Any position is safe, NaN too.
MPPI_INLINE float lookUp(float position, const float* table, int count) {
  return table[static_cast<int>(clamp(position, 0.0f, static_cast<float>(count - 1)))];
}

template <class Real>
MPPI_INLINE Real lookUp(Real position, const float* table, int count) {
  float lanes[sizeof(Real) / sizeof(float)];
  store(lanes, clamp(position, 0.0f, static_cast<float>(count - 1)));
  for (float& lane : lanes) lane = table[static_cast<int>(lane)];
  memcpy(static_cast<void*>(&position), lanes, sizeof lanes);
  return position;
}

template <class Real>
MPPI_INLINE Real abs(Real x) {
  return size(x);
}

template <class Real>
MPPI_INLINE Real sqrt(Real x) {
  return detail::root(x);
}

template <class Real>
MPPI_INLINE Real fround(Real x) {
  return x;
}

template <class Real>
MPPI_INLINE Real sign(Real x) {
  return select(size(x) > 0.0f, timesSign(Real(1.0f), x), x);
}

// The two selects differ only for a NaN or for zeros, and there the set bits win: NaN, and −0.
template <class Real>
MPPI_INLINE Real min(Real a, Real b) {
  return detail::either(select(a < b, a, b), select(b < a, b, a));
}

template <class Real>
MPPI_INLINE Real max(Real a, Real b) {
  return -js::min(-a, -b);
}

template <class Real>
MPPI_INLINE Real trunc(Real x) {
  const Real a = size(x);
  const Real nearest = a + detail::kAllWhole - detail::kAllWhole;
  return timesSign(select(a < detail::kAllWhole, select(nearest > a, nearest - 1.0f, nearest), a), x);
}

template <class Real>
MPPI_INLINE Real floor(Real x) {
  const Real whole = js::trunc(x);
  return select(whole > x, whole - 1.0f, whole);
}

template <class Real>
MPPI_INLINE Real ceil(Real x) {
  const Real whole = js::trunc(x);
  return select(whole < x, whole + 1.0f, whole);
}

// Halves go up.
template <class Real>
MPPI_INLINE Real round(Real x) {
  const Real whole = js::trunc(x);
  const Real rest = x - whole;
  return select(rest >= 0.5f, whole + 1.0f, select(rest < -0.5f, whole - 1.0f, whole));
}

// x | 0
template <class Real>
MPPI_INLINE Real toInt32(Real x) {
  const Real whole = js::trunc(x);
  const Real wrapped = whole - js::round(whole * 0x1p-32f) * 0x1p32f;
  return select(size(wrapped) > 0.0f, wrapped, Real(0.0f));
}

// a % b, which has the sign of a.
template <class Real>
MPPI_INLINE Real remainder(Real a, Real b) {
  const Real top = size(a), bottom = size(b);
  Real rest = top - js::trunc(top / bottom) * bottom;
  rest = select(rest < 0.0f, rest + bottom, rest);
  // A quotient too large for float32 leaves nothing of the remainder.
  rest = select(rest < 0.0f || rest >= bottom, Real(0.0f), rest);
  return timesSign(select(top < bottom, top, size(rest)), a);
}

template <class Real>
MPPI_INLINE Real exp(Real x) {
  return mppi::exp(x);
}

template <class Real>
MPPI_INLINE Real expm1(Real x) {
  const Real series =
      x * polynomial(x, 1.0f, 1 / 2.0f, 1 / 6.0f, 1 / 24.0f, 1 / 120.0f, 1 / 720.0f, 1 / 5040.0f);
  return select(size(x) < 0.35f, series, js::exp(x) - 1.0f);
}

template <class Real>
MPPI_INLINE Real log(Real x) {
  Real twos;
  const Real rest = detail::splitLog(x, twos);
  return twos * detail::kLn2 + rest;
}

template <class Real>
MPPI_INLINE Real log2(Real x) {
  Real twos;
  const Real rest = detail::splitLog(x, twos);
  return rest * (1 / detail::kLn2) + twos;
}

template <class Real>
MPPI_INLINE Real log10(Real x) {
  return js::log(x) * 0.43429448f;
}

// The quotient undoes the rounding of 1 + x.
template <class Real>
MPPI_INLINE Real log1p(Real x) {
  const Real sum = x + 1.0f;
  return select(sum == 1.0f || x == INFINITY, x, js::log(sum) * (x / (sum - 1.0f)));
}

template <class Real>
MPPI_INLINE Real pow(Real base, Real exponent) {
  // In base two, so that whole powers of two are exact.
  const Real twos = exponent * js::log2(size(base));
  const Real whole = clamp(twos, -126.0f, 127.0f) + kRounder;
  const Real value =
      js::exp((twos - (whole - kRounder)) * detail::kLn2) * fromBits((bitsOf(whole) + 127u) << 23);
  const Real half = exponent * 0.5f;
  const auto isWhole = js::trunc(exponent) == exponent;
  const Real withSign = select(isWhole && js::trunc(half) != half, timesSign(value, base), value);
  const auto isComplex = base < 0.0f && base > -INFINITY && !isWhole;
  return select(exponent == 0.0f, Real(1.0f), select(isComplex, Real(NAN), withSign));
}

template <class Real>
MPPI_INLINE Real cbrt(Real x) {
  const Real a = size(x);
  const Real guess = js::exp(js::log(a) * (1 / 3.0f));
  const Real better = guess + (a / (guess * guess) - guess) * (1 / 3.0f);
  return select(a > 0.0f && a < INFINITY, timesSign(better, x), x);
}

template <class Real>
MPPI_INLINE Real sin(Real x) {
  Real sine, cosine;
  detail::boundedSincos(x, sine, cosine);
  return sine;
}

template <class Real>
MPPI_INLINE Real cos(Real x) {
  Real sine, cosine;
  detail::boundedSincos(x, sine, cosine);
  return cosine;
}

template <class Real>
MPPI_INLINE Real tan(Real x) {
  return js::sin(x) / js::cos(x);
}

template <class Real>
MPPI_INLINE Real atan(Real x) {
  return mppi::atan(x);
}

template <class Real>
MPPI_INLINE Real atan2(Real y, Real x) {
  const auto bothInfinite = size(x) == INFINITY && size(y) == INFINITY;
  const Real acute = select(bothInfinite, Real(kPi / 4), atanOfRatio(size(y), size(x)));
  const Real angle = timesSign(select(detail::hasSignBit(x), kPi - acute, acute), y);
  return select(x == x, angle, x);
}

template <class Real>
MPPI_INLINE Real asin(Real x) {
  return js::atan2(x, js::sqrt((1.0f - x) * (1.0f + x)));
}

template <class Real>
MPPI_INLINE Real acos(Real x) {
  return js::atan2(js::sqrt((1.0f - x) * (1.0f + x)), x);
}

template <class Real>
MPPI_INLINE Real sinh(Real x) {
  const Real grown = js::expm1(size(x));
  return timesSign((grown + select(grown < INFINITY, grown / (grown + 1.0f), Real(1.0f))) * 0.5f, x);
}

template <class Real>
MPPI_INLINE Real cosh(Real x) {
  const Real grown = js::exp(size(x));
  return (grown + 1.0f / grown) * 0.5f;
}

// Unlike the networks' tanh, it keeps a NaN and is exact near zero.
template <class Real>
MPPI_INLINE Real tanh(Real x) {
  const Real shrunk = js::expm1(size(x) * -2.0f);
  return timesSign(size(shrunk / (shrunk + 2.0f)), x);
}

template <class Real>
MPPI_INLINE Real asinh(Real x) {
  const Real a = size(x);
  const auto isLarge = a > 1e9f;
  const Real value = js::log1p(select(isLarge, a, a + a * a / (js::sqrt(a * a + 1.0f) + 1.0f)));
  return timesSign(select(isLarge, value + detail::kLn2, value), x);
}

template <class Real>
MPPI_INLINE Real acosh(Real x) {
  const Real sinh = select(x > 1e9f, x, js::sqrt((x - 1.0f) * (x + 1.0f)));
  return select(x >= 1.0f, js::asinh(sinh), Real(NAN));
}

template <class Real>
MPPI_INLINE Real atanh(Real x) {
  const Real a = size(x);
  return timesSign(js::log1p(a * 2.0f / (1.0f - a)) * 0.5f, x);
}

}  // namespace mppi::js
