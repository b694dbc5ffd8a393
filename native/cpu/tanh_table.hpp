// tanh as 32 cubics looked up in registers: three multiply-adds and no division. Part of simd.hpp.
#pragma once

namespace mppi::MPPI_ISA {

// The pieces are the eighths of each octave of |x| + 1, so five of its bits are the index.
struct TanhTable {
  static constexpr int kPieces = 32;
  alignas(64) float coefficients[4][kPieces] = {};

  static constexpr double exactTanh(double x) {
    double exponential = 1, term = 1;
    for (int n = 1; n < 120; ++n) exponential += term *= 2 * x / n;
    return (exponential - 1) / (exponential + 1);
  }

  constexpr TanhTable() {
    // Chebyshev nodes stretched to the ends, so that the pieces join and tanh(0) is 0.
    constexpr double kNodes[4] = {0, 0.29289321881, 0.70710678119, 1};
    for (int piece = 0; piece < kPieces; ++piece) {
      const double width = (1 << (piece / 8)) / 8.0;
      double x[4] = {}, divided[4] = {};
      for (int i = 0; i < 4; ++i) {
        x[i] = width * (8 + piece % 8 + kNodes[i]) - 1;
        divided[i] = exactTanh(x[i]);
      }
      for (int order = 1; order < 4; ++order) {
        for (int i = 3; i >= order; --i) divided[i] = (divided[i] - divided[i - 1]) / (x[i] - x[i - order]);
      }
      // From Newton's form to powers of x.
      for (int node = 2; node >= 0; --node) {
        for (int i = node; i < 3; ++i) divided[i] -= x[node] * divided[i + 1];
      }
      constexpr int kIndexOfOne = (0x3f800000 >> 20) % kPieces;
      for (int i = 0; i < 4; ++i)
        coefficients[i][(piece + kIndexOfOne) % kPieces] = static_cast<float>(divided[i]);
    }
  }
};

inline constexpr TanhTable kTanhTable;

MPPI_INLINE reg::Floats tanhOfRegister(reg::Floats x) {
  const reg::Floats size = reg::minMagnitude(x, 14.5f);
  const reg::Words piece = reg::Words(size + 1.0f) >> 20;
  reg::Floats value = reg::lookUp(kTanhTable.coefficients[3], piece);
  MPPI_UNROLL
  for (int power = 2; power >= 0; --power)
    value = value * size + reg::lookUp(kTanhTable.coefficients[power], piece);
  return reg::Floats(reg::Words(value) ^ (reg::Words(x) & kSignBit));
}

MPPI_INLINE Real tanh(Real x) { return {tanhOfRegister(x.a), tanhOfRegister(x.b)}; }

}  // namespace mppi::MPPI_ISA
