// Tensor cores, float16 and the hardware's tanh.
//
// The kernels place their values by formulas of their own. So that the two can disagree, fragments
// are read here by the layouts that CUTLASS gives for these instructions
// (include/cute/atom/mma_traits_sm75.hpp and _sm80.hpp).
#include <cmath>

#include "device.hpp"
#include "grid.hpp"

namespace emulator {
namespace {

constexpr int kRows = 16, kColumns = 8;

// The strides of a lane's number, split as 4 × 8, and of the bits of a value's number. They add up to a place
// in a column-major matrix: m × k for A, n × k for B, and m × n for C. With k = 8, a fragment has the first
// half of its values.
struct Layout {
  int lane[2], value[3];

  int place(int laneNumber, int valueNumber) const {
    int sum = laneNumber % 4 * lane[0] + laneNumber / 4 * lane[1];
    for (int bit = 0; bit < 3; ++bit) sum += (valueNumber >> bit & 1) * value[bit];
    return sum;
  }
};

constexpr Layout kA{{32, 1}, {16, 8, 128}}, kB{{16, 1}, {8, 64, 0}}, kC{{32, 1}, {16, 8, 0}};

// Through the compiler's own float16, which shares nothing with native/core/half.hpp.
uint32_t toHalf(float value) {
  const auto half = static_cast<_Float16>(value);
  uint16_t bits;
  memcpy(&bits, &half, sizeof bits);
  return bits;
}

float halfAt(const uint32_t* registers, int index) {
  _Float16 half;
  memcpy(&half, reinterpret_cast<const char*>(registers) + 2 * index, sizeof half);
  return half;
}

// What a warp brings to one instruction. Each has two, as one thread may start the next while another ends
// this.
struct Operands {
  float a[kRows * 16], b[kColumns * 16];
} operands[kMaxThreads / kWarpSize][2];

void multiplyAdd(float (&sums)[4], const uint32_t* a, const uint32_t* b, int depth, int line) {
  if (device.architecture < 75) fail("tensor cores were used on a GPU without them");
  const int lane = threadIdx.x % kWarpSize;
  Operands& shared = operands[threadIdx.x / kWarpSize][warpMeetings() % 2];
  const int swap = device.quirk == Quirk::kSwappedFragments;
  for (int value = 0; value < depth / 2; ++value) shared.a[kA.place(lane, value)] = halfAt(a, value ^ swap);
  for (int value = 0; value < depth / 4; ++value) shared.b[kB.place(lane, value)] = halfAt(b, value);
  meetWarp(line);
  for (int value = 0; value < 4; ++value) {
    const int row = kC.place(lane, value) % kRows, column = kC.place(lane, value) / kRows;
    for (int k = 0; k < depth; ++k)
      sums[value] += shared.a[row + kRows * k] * shared.b[column + kColumns * k];
  }
}

}  // namespace
}  // namespace emulator

using namespace emulator;

uint32_t packHalves(float low, float high) { return toHalf(high) << 16 | toHalf(low); }

// Off by up to 2⁻¹¹, as the hardware's may be, in a pattern that follows from the input.
float hardwareTanh(float x) {
  uint32_t bits;
  memcpy(&bits, &x, sizeof bits);
  const double error = static_cast<int32_t>(bits * 2654435761u) * 0x1p-31 * 0x1p-11;
  return static_cast<float>(std::tanh(static_cast<double>(x)) * (1 + error));
}

void multiplyAdd8(float (&sums)[4], uint32_t a0, uint32_t a1, uint32_t b, int line) {
  const uint32_t a[] = {a0, a1};
  multiplyAdd(sums, a, &b, 8, line);
}

void multiplyAdd16(float (&sums)[4], uint32_t a0, uint32_t a1, uint32_t a2, uint32_t a3, uint32_t b0,
                   uint32_t b1, int line) {
  const uint32_t a[] = {a0, a1, a2, a3}, b[] = {b0, b1};
  multiplyAdd(sums, a, b, 16, line);
}
