// 16-bit arithmetic with AVX2 or AVX-512. products.hpp says what it must provide.
#pragma once

#include "../simd.hpp"
#include "layout.hpp"

namespace mppi::MPPI_ISA {

using Shorts = int16_t __attribute__((vector_size(sizeof(reg::Words))));

#ifdef __AVX512F__
#define MPPI_X86(name) _mm512_##name
using Raw = __m512i;

// GCC 12 surrounds the intrinsic with register moves, which cost nearly all that it gains.
struct Vnni {
  static MPPI_INLINE reg::Words addPairProducts(reg::Words sums, reg::Words values, reg::Words weights) {
    asm("vpdpwssd %2, %1, %0" : "+v"(sums) : "v"(values), "v"(weights));
    return sums;
  }
};

MPPI_INLINE bool any(Mask mask) { return (mask.a | mask.b) != 0; }

// Entry `index` modulo 64 of a table that is aligned to 64 bytes.
MPPI_INLINE Shorts lookUp(const int16_t* table, Shorts index) {
  return Shorts(
      _mm512_permutex2var_epi16(_mm512_load_si512(table), Raw(index), _mm512_load_si512(table + 32)));
}
#else
#define MPPI_X86(name) _mm256_##name
using Raw = __m256i;

#define MPPI_WITHOUT_VNNI "vpmaddwd %3, %2, %1\n\tvpaddd %1, %0, %0"

// As one statement, or GCC regroups the additions and runs out of registers.
struct NoVnni {
  static MPPI_INLINE reg::Words addPairProducts(reg::Words sums, reg::Words values, reg::Words weights) {
    reg::Words products;
    asm(MPPI_WITHOUT_VNNI : "+x"(sums), "=&x"(products) : "x"(values), "x"(weights));
    return sums;
  }
};

// The same sums in one instruction, on Intel's laptops since Alder Lake. GNU as knows it from version 2.36.
struct Vnni {
  static MPPI_INLINE reg::Words addPairProducts(reg::Words sums, reg::Words values, reg::Words weights) {
    reg::Words spare;
    asm(".ifndef .gasversion.\n\t" MPPI_WITHOUT_VNNI "\n\t.elseif .gasversion. < 23600\n\t" MPPI_WITHOUT_VNNI
        "\n\t.else\n\t%{vex%} vpdpwssd %3, %2, %0\n\t.endif"
        : "+x"(sums), "=&x"(spare)
        : "x"(values), "x"(weights));
    return sums;
  }
};

#undef MPPI_WITHOUT_VNNI

MPPI_INLINE bool any(Mask mask) { return _mm256_movemask_ps(__m256(mask.a | mask.b)) != 0; }

// 32767 − |x|, and 0 for −32768.
MPPI_INLINE Shorts headroom(Shorts x) {
  return Shorts(_mm256_subs_epu16(_mm256_set1_epi16(INT16_MAX), _mm256_abs_epi16(Raw(x))));
}

MPPI_INLINE Shorts withSignOf(Shorts size, Shorts sign) {
  return Shorts(_mm256_sign_epi16(Raw(size), Raw(sign)));
}
#endif

// x · y / 2¹⁵, rounded.
MPPI_INLINE Shorts timesFraction(Shorts x, Shorts y) {
  return Shorts(MPPI_X86(mulhrs_epi16)(Raw(x), Raw(y)));
}

// Rounds and saturates. The lanes end in an order of their own, which `pairOf` undoes.
MPPI_INLINE Shorts toShorts(Real x) {
  return Shorts(MPPI_X86(packs_epi32)(MPPI_X86(cvtps_epi32)(x.a), MPPI_X86(cvtps_epi32)(x.b)));
}

template <class Multiplier>
struct Int16Products {
  static constexpr ShortFormat kFormat = ShortFormat::kInt16;
  static constexpr bool kShortensInputs = true;
  // A 32-bit lane holds one sample's two values, so that one instruction multiplies and adds both.
  using Pair = Bits;
  using Sum = Bits;

  static MPPI_INLINE Pair pairOf(Shorts even, Shorts odd) {
    return {reg::Words(MPPI_X86(unpacklo_epi16)(Raw(even), Raw(odd))),
            reg::Words(MPPI_X86(unpackhi_epi16)(Raw(even), Raw(odd)))};
  }

  static MPPI_INLINE Sum start(int32_t value) { return Bits(static_cast<uint32_t>(value)); }

  static MPPI_INLINE void addToFour(Sum* sums, Pair values, const int16_t* weights) {
    MPPI_UNROLL
    for (int n = 0; n < 4; ++n) {
      uint32_t both;
      memcpy(&both, weights + 2 * n, sizeof both);
      const reg::Words spread = both + reg::Words{};
      sums[n].a = Multiplier::addPairProducts(sums[n].a, values.a, spread);
      sums[n].b = Multiplier::addPairProducts(sums[n].b, values.b, spread);
    }
  }

  static MPPI_INLINE Shorts toTanhInput(Sum sum, int32_t shift) {
    const Raw shifts = MPPI_X86(set1_epi32)(shift);
    return Shorts(MPPI_X86(packs_epi32)(MPPI_X86(srav_epi32)(Raw(sum.a), shifts),
                                        MPPI_X86(srav_epi32)(Raw(sum.b), shifts)));
  }

  static MPPI_INLINE Real toReal(Sum sum) { return fromInteger(sum); }
};

#undef MPPI_X86

}  // namespace mppi::MPPI_ISA
