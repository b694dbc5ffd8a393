// A 16-bit layer's sums, with the tanh of earlier ones woven between them.
//
// An instruction set provides Shorts, which is one neuron's value for every sample of a block, and Products:
//   Pair pairOf(Shorts even, Shorts odd);                  two neighbouring neurons' activations
//   Sum start(int32_t);
//   void addToFour(Sum*, Pair, const int16_t* weights);    adds a pair's products to four neurons' sums
//   Shorts toTanhInput(Sum, int32_t shift);                saturating
//   Real toReal(Sum);
#pragma once

#include "../network.hpp"
#include "tanh.hpp"

namespace mppi::MPPI_ISA {

// Two neighbouring neurons: tanh's inputs at first, and then their activations.
template <class Products>
union Slot {
  Shorts inputs[2];
  typename Products::Pair pair;
};

// With 16 registers there is no room for tanh beside the sums, so it gets a pass of its own after each layer.
constexpr bool kWeavesTanh = reg::kCount > 16;

// Does nothing where tanh is woven.
template <class Products>
MPPI_INLINE void tanhPass(Slot<Products>* slots, int neurons) {
  if constexpr (!kWeavesTanh) {
    MPPI_NO_UNROLL
    for (auto* const end = slots + neurons / 2; slots < end; slots += 2) {
      Shorts values[] = {slots[0].inputs[0], slots[0].inputs[1], slots[1].inputs[0], slots[1].inputs[1]};
      tanhTogether(values);
      slots[0].pair = Products::pairOf(values[0], values[1]);
      slots[1].pair = Products::pairOf(values[2], values[3]);
    }
  }
}

// The slots that wait for tanh. Done between later products, it uses units that those leave idle.
template <class Products>
struct Backlog {
  Slot<Products>*next = nullptr, *end = nullptr;

  // Takes the next kNeuronsAtOnce neurons. It must be empty.
  template <class TanhInputOf>
  MPPI_INLINE void take(Slot<Products>* slots, TanhInputOf tanhInputOf) {
    MPPI_UNROLL
    for (int n = 0; n < kNeuronsAtOnce; n += 2) slots[n / 2] = {{tanhInputOf(n), tanhInputOf(n + 1)}};
    if constexpr (kWeavesTanh) *this = {slots, slots + kNeuronsAtOnce / 2};
  }

  // Gives whether there was one.
  MPPI_INLINE bool finishOne() {
    if (!kWeavesTanh || next == end) return false;
    finish(*next++);
    return true;
  }

  MPPI_INLINE void finishAll() {
    while (finishOne()) continue;
  }

 private:
  static MPPI_INLINE void finish(Slot<Products>& slot) {
    slot.pair = Products::pairOf(tanhOfShorts(slot.inputs[0]), tanhOfShorts(slot.inputs[1]));
  }
};

// Never declare one const: GCC 12 then keeps it in memory.
template <class Products, int kNeurons>
struct Sums {
  typename Products::Sum of[kNeurons];

  // Of the neurons from `first` on. It empties the backlog, which may hold the last of `inputs`.
  MPPI_INLINE Sums(const ShortLayer& layer, unsigned first, const Slot<Products>* inputs,
                   Backlog<Products>& backlog) {
    MPPI_UNROLL
    for (int n = 0; n < kNeurons; ++n) of[n] = Products::start(layer.starts[first + n]);
    const int16_t* weights =
        layer.weights + first / kShortGroup * kShortGroup * layer.inputs + first % kShortGroup * 2;
    const Slot<Products>* const end = inputs + layer.inputs / 2;
    // With so many inputs, the backlog is done well before the products reach it.
    if (layer.inputs >= 3 * kNeuronsAtOnce) {
      while (backlog.finishOne()) {
        addPair(inputs, weights);
        addPair(inputs, weights);
      }
    } else if (backlog.end == end) {
      backlog.finishAll();
    } else {
      while (inputs < end && backlog.finishOne()) addPair(inputs, weights);
      backlog.finishAll();
    }
    if ((end - inputs) % 2 != 0) addPair(inputs, weights);
    while (inputs < end) {
      addPair(inputs, weights);
      addPair(inputs, weights);
    }
  }

 private:
  MPPI_INLINE void addPair(const Slot<Products>*& inputs, const int16_t*& weights) {
    auto values = inputs++->pair;
    MPPI_UNROLL
    for (int n = 0; n < kNeurons; n += 4) Products::addToFour(of + n, values, weights + 2 * n);
    weights += 2 * kShortGroup;
  }
};

}  // namespace mppi::MPPI_ISA
