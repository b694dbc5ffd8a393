// tanh in 16-bit fixed point, from kTanhUnit to kActivationUnit. test/native/math_check.cpp holds it to 4e-4.
#pragma once

#ifdef __aarch64__
#include "neon.hpp"
#else
#include "x86.hpp"
#endif

namespace mppi::MPPI_ISA {

#ifdef MPPI_HAS_REGISTER_TABLES

// The input saturates at ±5.3, where tanh is within 5e-5 of its limit.
constexpr float kTanhUnit = 6144;

// 64 parabolas. The input's top 6 bits choose one, and the other 10 give the place in it, from −1 to 1.
struct ShortTanhTable {
  static constexpr int kPieces = 64, kPlaceBits = 10;
  alignas(64) int16_t coefficients[3][kPieces] = {};

  static constexpr double exact(double input) {
    const double size = kActivationUnit * TanhTable::exactTanh((input < 0 ? -input : input) / kTanhUnit);
    return input < 0 ? -size : size;
  }

  static constexpr int16_t rounded(double value) {
    return static_cast<int16_t>(value + (value < 0 ? -0.5 : 0.5));
  }

  constexpr ShortTanhTable() {
    constexpr double kChebyshevNode = 0.8660254, kHalfWidth = 1 << (kPlaceBits - 1);
    for (int piece = -kPieces / 2; piece < kPieces / 2; ++piece) {
      const double middle = (2 * piece + 1) * kHalfWidth, reach = kChebyshevNode * kHalfWidth;
      const double before = exact(middle - reach), at = exact(middle), after = exact(middle + reach);
      const int index = (piece + kPieces) % kPieces;
      coefficients[0][index] = rounded(at);
      coefficients[1][index] = rounded((after - before) / (2 * kChebyshevNode));
      coefficients[2][index] = rounded((after + before - 2 * at) / (2 * kChebyshevNode * kChebyshevNode));
    }
  }
};

inline constexpr ShortTanhTable kShortTanhTable;

MPPI_INLINE Shorts tanhOfShorts(Shorts x) {
  using Unsigned = uint16_t __attribute__((vector_size(sizeof(Shorts))));
  const auto& table = kShortTanhTable.coefficients;
  const Shorts piece = x >> ShortTanhTable::kPlaceBits;
  const Shorts place = Shorts(Unsigned(x) << (16 - ShortTanhTable::kPlaceBits) ^ 0x8000);
  const Shorts slope = timesFraction(lookUp(table[2], piece), place) + lookUp(table[1], piece);
  return timesFraction(slope, place) + lookUp(table[0], piece);
}

template <int kCount>
MPPI_INLINE void tanhTogether(Shorts (&x)[kCount]) {
  for (Shorts& value : x) value = tanhOfShorts(value);
}

#else

// The input saturates at ±7.7, the range for which the fit below is best.
constexpr float kTanhUnit = 4244;

// (1 − |x|/7.7)⁸ falls like an exponential, so tanh is close to a quartic in it: a minimax fit.
// Each operation waits for the one before, so several values take every step together.
template <int kCount>
MPPI_INLINE void tanhTogether(Shorts (&x)[kCount]) {
  constexpr int16_t kCoefficients[] = {kActivationUnit, -1864, -16446, 13607, -3492};
  Shorts decay[kCount], size[kCount];
  MPPI_UNROLL
  for (int i = 0; i < kCount; ++i) decay[i] = headroom(x[i]), size[i] = Shorts{} + kCoefficients[4];
  MPPI_UNROLL
  for (int squaring = 0; squaring < 3; ++squaring) {
    MPPI_UNROLL
    for (int i = 0; i < kCount; ++i) decay[i] = timesFraction(decay[i], decay[i]);
  }
  MPPI_UNROLL
  for (int power = 3; power >= 0; --power) {
    MPPI_UNROLL
    for (int i = 0; i < kCount; ++i) size[i] = timesFraction(size[i], decay[i]) + kCoefficients[power];
  }
  MPPI_UNROLL
  for (int i = 0; i < kCount; ++i) x[i] = withSignOf(size[i], x[i]);
}

MPPI_INLINE Shorts tanhOfShorts(Shorts x) {
  Shorts alone[] = {x};
  tanhTogether(alone);
  return alone[0];
}

#endif

}  // namespace mppi::MPPI_ISA
