// Dual numbers: passed through the shared physics, they give its derivatives with no second copy of it.
#pragma once

#include "../cpu/simd.hpp"

namespace mppi::MPPI_ISA {

// A value, and its derivatives with respect to kCount variables.
template <int kCount>
struct Dual {
  Real value;
  Real slopes[kCount];

  Dual() = default;
  Dual(float constant) : Dual(Real(constant), -1) {}
  Dual(Real value, int variable) : value(value) {
    for (int i = 0; i < kCount; ++i) slopes[i] = Real(i == variable ? 1.0f : 0.0f);
  }

  friend Dual operator+(const Dual& x, const Dual& y) { return chain(x.value + y.value, x, 1.0f, y, 1.0f); }
  friend Dual operator-(const Dual& x, const Dual& y) { return chain(x.value - y.value, x, 1.0f, y, -1.0f); }
  friend Dual operator*(const Dual& x, const Dual& y) {
    return chain(x.value * y.value, x, y.value, y, x.value);
  }
  friend Dual operator*(const Dual& x, float factor) { return chain(x.value * factor, x, factor); }
  friend Dual operator-(const Dual& x) { return x * -1.0f; }
  friend Dual operator/(const Dual& x, const Dual& y) {
    const Real inverse = 1.0f / y.value, quotient = x.value / y.value;
    return chain(quotient, x, inverse, y, -quotient * inverse);
  }
  friend Mask operator>=(const Dual& x, float limit) { return x.value >= limit; }

  // Not a blend by 0 and 1, which would let in the infinities of the side not taken.
  friend __attribute__((noinline)) Dual select(Mask mask, const Dual& yes, const Dual& no) {
    Dual result;
    result.value = select(mask, yes.value, no.value);
    for (int i = 0; i < kCount; ++i) result.slopes[i] = select(mask, yes.slopes[i], no.slopes[i]);
    return result;
  }
  friend Dual min(const Dual& x, const Dual& limit) { return select(x.value < limit.value, x, limit); }
  friend Dual max(const Dual& x, const Dual& limit) { return select(x.value > limit.value, x, limit); }
  friend Dual abs(const Dual& x) { return timesSign(x, x); }
  friend Dual timesSign(const Dual& x, const Dual& sign) {
    return chain(timesSign(x.value, sign.value), x, timesSign(Real(1.0f), sign.value));
  }
  friend Dual sqrt(const Dual& x) {
    const Real root = sqrt(x.value);
    return chain(root, x, 0.5f / max(root, Real(1e-6f)));
  }
  friend void sincos(const Dual& x, Dual& sine, Dual& cosine) {
    Real sineValue, cosineValue;
    sincos(x.value, sineValue, cosineValue);
    sine = chain(sineValue, x, cosineValue);
    cosine = chain(cosineValue, x, -sineValue);
  }

 private:
  // These stay out of line, or a model's hundred operations would each unroll over every slope.
  static __attribute__((noinline)) Dual chain(Real value, const Dual& x, Real byX) {
    Dual result;
    result.value = value;
    for (int i = 0; i < kCount; ++i) result.slopes[i] = x.slopes[i] * byX;
    return result;
  }

  static __attribute__((noinline)) Dual chain(Real value, const Dual& x, Real byX, const Dual& y, Real byY) {
    Dual result;
    result.value = value;
    for (int i = 0; i < kCount; ++i) result.slopes[i] = x.slopes[i] * byX + y.slopes[i] * byY;
    return result;
  }
};

}  // namespace mppi::MPPI_ISA
