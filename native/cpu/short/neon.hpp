// 16-bit arithmetic with NEON. products.hpp says what it must provide.
#pragma once

#include "../simd.hpp"
#include "layout.hpp"

namespace mppi::neon {

using Shorts = int16x8_t;

MPPI_INLINE bool any(Mask mask) { return vmaxvq_u32(mask.a | mask.b) != 0; }

// 32767 − |x|, and 0 for −32768.
MPPI_INLINE Shorts headroom(Shorts x) { return vdupq_n_s16(INT16_MAX) - vqabsq_s16(x); }

MPPI_INLINE Shorts withSignOf(Shorts size, Shorts sign) { return vbslq_s16(vcltzq_s16(sign), -size, size); }

// x · y / 2¹⁵, rounded.
MPPI_INLINE Shorts timesFraction(Shorts x, Shorts y) { return vqrdmulhq_s16(x, y); }

// Rounds and saturates.
MPPI_INLINE Shorts toShorts(Real x) {
  return vqmovn_high_s32(vqmovn_s32(vcvtnq_s32_f32(x.a)), vcvtnq_s32_f32(x.b));
}

// For cores without float16: the Raspberry Pi 4's and the Jetson Nano's and TX2's.
struct Int16Products {
  static constexpr ShortFormat kFormat = ShortFormat::kInt16;
  // Its products are no faster than float32's. The gain is in tanh.
  static constexpr bool kShortensInputs = false;
  struct Pair {
    Shorts even, odd;
  };
  struct Sum {
    int32x4_t a, b;
  };

  static MPPI_INLINE Pair pairOf(Shorts even, Shorts odd) { return {even, odd}; }
  static MPPI_INLINE Sum start(int32_t value) { return {vdupq_n_s32(value), vdupq_n_s32(value)}; }

  template <int kNeuron = 0>
  static MPPI_INLINE void addToFour(Sum* sums, Pair values, const int16_t* weights) {
    const Shorts row = vld1q_s16(weights);
    Sum& sum = sums[kNeuron];
    sum.a = vmlal_laneq_s16(sum.a, vget_low_s16(values.even), row, 2 * kNeuron);
    sum.b = vmlal_high_laneq_s16(sum.b, values.even, row, 2 * kNeuron);
    sum.a = vmlal_laneq_s16(sum.a, vget_low_s16(values.odd), row, 2 * kNeuron + 1);
    sum.b = vmlal_high_laneq_s16(sum.b, values.odd, row, 2 * kNeuron + 1);
    if constexpr (kNeuron < 3) addToFour<kNeuron + 1>(sums, values, weights);
  }

  static MPPI_INLINE Shorts toTanhInput(Sum sum, int32_t shift) {
    const int32x4_t right = vdupq_n_s32(-shift);
    return vqmovn_high_s32(vqmovn_s32(vshlq_s32(sum.a, right)), vshlq_s32(sum.b, right));
  }

  static MPPI_INLINE Real toReal(Sum sum) { return {vcvtq_f32_s32(sum.a), vcvtq_f32_s32(sum.b)}; }
};

// Twice the lanes of float32, on the Raspberry Pi 5 and the Jetson Xavier and Orin. It is in assembly so that
// the compiler need not be told of float16, and so uses none in code that older cores run.
#define MPPI_FLOAT16(instruction) ".arch_extension fp16\n\t" instruction

struct Float16Products {
  static constexpr ShortFormat kFormat = ShortFormat::kFloat16;
  // Inputs are larger than activations, and their sums would round too much.
  static constexpr bool kShortensInputs = false;
  // Even and odd inputs are summed apart, which rounds less and hides latency.
  struct Pair {
    float16x8_t even, odd;
  };
  using Sum = Pair;

  static MPPI_INLINE Pair pairOf(Shorts even, Shorts odd) {
    return {fromActivation(even), fromActivation(odd)};
  }

  static MPPI_INLINE Sum start(int32_t bits) {
    return {vreinterpretq_f16_s16(vdupq_n_s16(static_cast<int16_t>(bits))), float16x8_t{}};
  }

  template <int kNeuron = 0>
  static MPPI_INLINE void addToFour(Sum* sums, Pair values, const int16_t* weights) {
    const Shorts row = vld1q_s16(weights);
    addProduct<2 * kNeuron>(sums[kNeuron].even, values.even, row);
    addProduct<2 * kNeuron + 1>(sums[kNeuron].odd, values.odd, row);
    if constexpr (kNeuron < 3) addToFour<kNeuron + 1>(sums, values, weights);
  }

  static MPPI_INLINE Shorts toTanhInput(Sum sum, int32_t) {
    Shorts saturated;
    asm(MPPI_FLOAT16("fadd %0.8h, %1.8h, %2.8h\n\tfcvtzs %0.8h, %0.8h, %3")
        : "=w"(saturated)
        : "w"(sum.even), "w"(sum.odd), "i"(kHalfFractionBits));
    return saturated;
  }

  static MPPI_INLINE Real toReal(Sum sum) {
    return {vcvt_f32_f16(vget_low_f16(sum.even)) + vcvt_f32_f16(vget_low_f16(sum.odd)),
            vcvt_high_f32_f16(sum.even) + vcvt_high_f32_f16(sum.odd)};
  }

 private:
  static MPPI_INLINE float16x8_t fromActivation(Shorts value) {
    float16x8_t half;
    asm(MPPI_FLOAT16("scvtf %0.8h, %1.8h, %2")
        : "=w"(half)
        : "w"(value), "i"(__builtin_ctz(kActivationUnit)));
    return half;
  }

  template <int kLane>
  static MPPI_INLINE void addProduct(float16x8_t& sum, float16x8_t value, Shorts row) {
    asm(MPPI_FLOAT16("fmla %0.8h, %1.8h, %2.h[%3]") : "+w"(sum) : "w"(value), "x"(row), "i"(kLane));
  }
};

#undef MPPI_FLOAT16

}  // namespace mppi::neon
