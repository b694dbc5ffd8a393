// Prints the worst error of each vector function against the C library's double, as JSON.
#include <stdio.h>

#include "../../native/core/half.hpp"
#include "../../native/core/noise.hpp"
#include "../../native/cpu/simd.hpp"
#if defined(__AVX2__) || defined(__aarch64__)
#include "../../native/cpu/short/tanh.hpp"
#define HAS_SHORT_TANH
#endif

using namespace mppi::MPPI_ISA;

constexpr int kPoints = 1 << 18;

template <class Vector, class Exact>
void report(const char* name, double low, double high, bool relative, Vector vector, Exact exact) {
  double worst = 0;
  for (int first = 0; first < kPoints; first += kLanes) {
    float x[kLanes], y[kLanes];
    for (int lane = 0; lane < kLanes; ++lane)
      x[lane] = static_cast<float>(low + (high - low) * (first + lane) / (kPoints - 1));
    store(y, vector(load(x)));
    for (int lane = 0; lane < kLanes; ++lane) {
      const double expected = exact(static_cast<double>(x[lane]));
      const double error = fabs(y[lane] - expected) / (relative ? fmax(fabs(expected), 1e-300) : 1);
      if (!(error <= worst)) worst = error;
    }
  }
  printf("\"%s\": %.3g, ", name, worst);
}

Real sine(Real x) {
  Real s, c;
  mppi::sincos(x, s, c);
  return s;
}

Real cosine(Real x) {
  Real s, c;
  mppi::sincos(x, s, c);
  return c;
}

// Takes both of a pair's inputs from one number, over the whole range of each.
Real normal(Real x) {
  Real first, second;
  mppi::normalPair(toInteger(x) << 9, toInteger(x) * 2654435761u, first, second);
  return first;
}

double exactNormal(double x) {
  const uint32_t whole = static_cast<uint32_t>(x);
  return ::sqrt(-2 * ::log((whole + 0.5) / (1 << 23))) *
         ::cos(2 * M_PI * (whole * 2654435761u) / 4294967296.0);
}

// Of every input.
void reportShortTanh() {
#ifdef HAS_SHORT_TANH
  double worst = 0;
  for (int x = INT16_MIN; x <= INT16_MAX; ++x) {
    const double value = tanhOfShorts(Shorts{} + static_cast<int16_t>(x))[x & 7];
    worst = fmax(worst, fabs(value / mppi::kActivationUnit - ::tanh(x / static_cast<double>(kTanhUnit))));
  }
  printf("\"shortTanh\": %.3g, ", worst);
#endif
}

// By IEEE 754's definition: each float16, and the values at and around the tie with the next.
int countWrongHalves() {
  const auto valueOf = [](int bits) {
    return bits < 1024 ? ldexp(bits, -24) : ldexp(1024 + bits % 1024, bits / 1024 - 25);
  };
  int wrong = (mppi::halfBits(1e300) != 0x7c00) + (mppi::halfBits(1e-300) != 0);
  for (int bits = 0; bits < 0x7c00; ++bits) {
    const double tie = (valueOf(bits) + valueOf(bits + 1)) / 2;
    wrong += mppi::halfBits(-valueOf(bits)) != (bits | 0x8000) || mppi::halfBits(tie * (1 - 1e-9)) != bits ||
             mppi::halfBits(tie) != bits + bits % 2 || mppi::halfBits(tie * (1 + 1e-9)) != bits + 1;
  }
  return wrong;
}

int main() {
  printf("{");
  report("sin", -1000, 1000, false, sine, [](double x) { return ::sin(x); });
  report("cos", -1000, 1000, false, cosine, [](double x) { return ::cos(x); });
  report(
      "atan", -30, 30, false, [](Real x) { return mppi::atan(x); }, [](double x) { return ::atan(x); });
  report(
      "tanh", -20, 20, false, [](Real x) { return tanh(x); }, [](double x) { return ::tanh(x); });
  report(
      "exp", -87, 88, true, [](Real x) { return mppi::exp(x); }, [](double x) { return ::exp(x); });
  report(
      "log", 1e-8, 4, true, [](Real x) { return mppi::logOfPositive(x); }, [](double x) { return ::log(x); });
  report("normal", 0, (1 << 23) - 1, false, normal, exactNormal);
  reportShortTanh();
  printf("\"wrongHalves\": %d, ", countWrongHalves());
  printf("\"tanhOfZero\": %g}\n", static_cast<double>(sum(tanh(Real(0.0f)))));
}
