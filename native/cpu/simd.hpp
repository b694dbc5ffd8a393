// The vector number type, in the namespace of the instruction set that this file is compiled for.
//
// Only *.simd.cpp files include it. They must not call the standard library's inline functions: the linker
// keeps one copy of each, and it might be the one with instructions that this machine lacks.
#pragma once

#if defined(__AVX512F__) && defined(__AVX512DQ__)
#include "isa/avx512.hpp"
#elif defined(__AVX2__) && defined(__FMA__)
#include "isa/avx2.hpp"
#elif defined(__x86_64__)
#include "isa/sse2.hpp"
#elif defined(__aarch64__)
#include "isa/neon.hpp"
#else
#error "mppi runs on x86-64 and 64-bit Arm."
#endif

#include "../core/math.hpp"

#define MPPI_QUOTE_TOKEN(token) #token
#define MPPI_QUOTE(macro) MPPI_QUOTE_TOKEN(macro)

namespace mppi::MPPI_ISA {

// Every value is two registers. That hides latency, and one broadcast weight feeds two multiply-adds.
constexpr int kRegisterLanes = sizeof(reg::Floats) / sizeof(float);
constexpr int kLanes = 2 * kRegisterLanes;

struct Mask {
  reg::Flags a, b;
};

struct Bits {
  reg::Words a, b;

  Bits() = default;
  MPPI_INLINE Bits(reg::Words a, reg::Words b) : a(a), b(b) {}
  MPPI_INLINE Bits(uint32_t value) : a(value - reg::Words{}), b(a) {}
};

struct Real {
  reg::Floats a, b;

  Real() = default;
  MPPI_INLINE Real(reg::Floats a, reg::Floats b) : a(a), b(b) {}
  MPPI_INLINE Real(float value) : a(value - reg::Floats{}), b(a) {}
};

// Neither needs alignment.
MPPI_INLINE Real load(const float* from) {
  Real value;
  memcpy(&value.a, from, sizeof value.a);
  memcpy(&value.b, from + kRegisterLanes, sizeof value.b);
  return value;
}

MPPI_INLINE void store(float* to, Real value) {
  memcpy(to, &value.a, sizeof value.a);
  memcpy(to + kRegisterLanes, &value.b, sizeof value.b);
}

// The compiler fuses x * y + z where the instruction set can.
MPPI_INLINE Real operator+(Real x, Real y) { return {x.a + y.a, x.b + y.b}; }
MPPI_INLINE Real operator-(Real x, Real y) { return {x.a - y.a, x.b - y.b}; }
MPPI_INLINE Real operator*(Real x, Real y) { return {x.a * y.a, x.b * y.b}; }
MPPI_INLINE Real operator/(Real x, Real y) { return {x.a / y.a, x.b / y.b}; }
MPPI_INLINE Real operator-(Real x) { return {-x.a, -x.b}; }
MPPI_INLINE Real& operator+=(Real& x, Real y) { return x = x + y; }

MPPI_INLINE Mask operator&&(Mask x, Mask y) { return {reg::Flags(x.a & y.a), reg::Flags(x.b & y.b)}; }
MPPI_INLINE Mask operator||(Mask x, Mask y) { return {reg::Flags(x.a | y.a), reg::Flags(x.b | y.b)}; }
MPPI_INLINE Mask operator!(Mask x) { return {reg::Flags(~x.a), reg::Flags(~x.b)}; }
MPPI_INLINE Mask operator<(Real x, Real y) { return {reg::less(x.a, y.a), reg::less(x.b, y.b)}; }
MPPI_INLINE Mask operator<=(Real x, Real y) {
  return {reg::lessOrEqual(x.a, y.a), reg::lessOrEqual(x.b, y.b)};
}
MPPI_INLINE Mask operator==(Real x, Real y) { return {reg::equal(x.a, y.a), reg::equal(x.b, y.b)}; }
MPPI_INLINE Mask operator>(Real x, Real y) { return y < x; }
MPPI_INLINE Mask operator>=(Real x, Real y) { return y <= x; }
MPPI_INLINE Mask operator!=(Real x, Real y) { return !(x == y); }

MPPI_INLINE Bits operator+(Bits x, Bits y) { return {x.a + y.a, x.b + y.b}; }
MPPI_INLINE Bits operator*(Bits x, Bits y) { return {x.a * y.a, x.b * y.b}; }
MPPI_INLINE Bits operator^(Bits x, Bits y) { return {x.a ^ y.a, x.b ^ y.b}; }
MPPI_INLINE Bits operator&(Bits x, Bits y) { return {x.a & y.a, x.b & y.b}; }
MPPI_INLINE Bits operator<<(Bits x, int count) { return {x.a << count, x.b << count}; }
MPPI_INLINE Bits operator>>(Bits x, int count) { return {x.a >> count, x.b >> count}; }

MPPI_INLINE void multiplyWide(Bits value, uint32_t factor, Bits& high, Bits& low) {
  reg::multiplyWide(value.a, factor, high.a, low.a);
  reg::multiplyWide(value.b, factor, high.b, low.b);
}

MPPI_INLINE Bits bitsOf(Real x) { return {reg::Words(x.a), reg::Words(x.b)}; }
MPPI_INLINE Real fromBits(Bits x) { return {reg::Floats(x.a), reg::Floats(x.b)}; }

using Integers = int32_t __attribute__((vector_size(sizeof(reg::Words))));

MPPI_INLINE Real fromInteger(Bits x) {
  return {__builtin_convertvector(Integers(x.a), reg::Floats),
          __builtin_convertvector(Integers(x.b), reg::Floats)};
}

// Rounds toward zero.
MPPI_INLINE Bits toInteger(Real x) {
  return {reg::Words(__builtin_convertvector(x.a, Integers)),
          reg::Words(__builtin_convertvector(x.b, Integers))};
}

MPPI_INLINE Real select(Mask mask, Real yes, Real no) {
  return {reg::select(mask.a, yes.a, no.a), reg::select(mask.b, yes.b, no.b)};
}

MPPI_INLINE Real min(Real x, Real limit) { return {reg::min(x.a, limit.a), reg::min(x.b, limit.b)}; }
MPPI_INLINE Real max(Real x, Real limit) { return {reg::max(x.a, limit.a), reg::max(x.b, limit.b)}; }
MPPI_INLINE Real abs(Real x) { return fromBits(bitsOf(x) & ~kSignBit); }
MPPI_INLINE Real sqrt(Real x) { return {reg::sqrt(x.a), reg::sqrt(x.b)}; }

#ifdef MPPI_HAS_INTEGER_LIMIT
MPPI_INLINE Real limitMagnitude(Real x, float limit) {
  return {reg::limitMagnitude(x.a, limit), reg::limitMagnitude(x.b, limit)};
}
#endif

// Adds the lanes, in a fixed order.
MPPI_INLINE float sum(Real x) { return reg::sum(x.a + x.b); }

// first, first + 1, …
MPPI_INLINE Bits countFrom(uint32_t first) {
  reg::Words lanes{};
  for (int lane = 0; lane < kRegisterLanes; ++lane) lanes[lane] = static_cast<uint32_t>(lane);
  return {lanes + first, lanes + (first + kRegisterLanes)};
}

// The overloads above would hide these from code in this namespace.
using mppi::abs;
using mppi::bitsOf;
using mppi::max;
using mppi::min;
using mppi::select;
using mppi::sqrt;
using mppi::tanh;

}  // namespace mppi::MPPI_ISA

#ifdef MPPI_HAS_REGISTER_TABLES
#include "tanh_table.hpp"
#endif
