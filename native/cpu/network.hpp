// Networks on the CPU: for a block of samples, and for a single one.
#pragma once

#include "../core/abi.hpp"
#include "simd.hpp"

namespace mppi::MPPI_ISA {

// The sums of this many neurons, two registers each, take half of the register file.
constexpr int kNeuronsAtOnce = reg::kCount / 4;

enum class Finish { kNone, kTanh, kRelu };

template <Finish kFinish>
MPPI_INLINE Real finish(Real sum) {
  if constexpr (kFinish == Finish::kTanh) return tanh(sum);
  if constexpr (kFinish == Finish::kRelu) return max(sum, Real(0.0f));
  return sum;
}

// The running sums of neighbouring neurons, from `column` of a layer's rows. Each input is loaded once for
// all.
template <int kNeurons>
struct Neurons {
  const float* column;
  const int stride;
  Real sums[kNeurons];

  MPPI_INLINE Neurons(const float* column, int stride) : column(column), stride(stride) {
    MPPI_UNROLL
    for (int n = 0; n < kNeurons; ++n) sums[n] = Real(column[n]);
  }

  MPPI_INLINE void add(Real input) {
    column += stride;
    MPPI_UNROLL
    for (int n = 0; n < kNeurons; ++n) sums[n] += input * column[n];
  }

  template <Finish kFinish>
  MPPI_INLINE void write(Real* outputs) const {
    MPPI_UNROLL
    for (int n = 0; n < kNeurons; ++n) outputs[n] = finish<kFinish>(sums[n]);
  }
};

template <int kNeurons, Finish kFinish>
MPPI_INLINE void runNeurons(const LayerView& layer, int first, const Real* inputs, Real* outputs) {
  Neurons<kNeurons> neurons(layer.rows + first, layer.stride);
  for (int i = 0; i < layer.inputs; ++i) neurons.add(inputs[i]);
  neurons.template write<kFinish>(outputs + first);
}

// Writes up to kNeuronsAtOnce − 1 outputs past the layer's own, from the rows' padding.
template <Finish kFinish>
MPPI_INLINE void hiddenLayer(const LayerView& layer, const Real* inputs, Real* outputs) {
  MPPI_NO_UNROLL
  for (int first = 0; first < layer.outputs; first += kNeuronsAtOnce) {
    runNeurons<kNeuronsAtOnce, kFinish>(layer, first, inputs, outputs);
  }
}

template <int kOutputs>
MPPI_INLINE void outputLayer(const LayerView& layer, const Real* inputs, Real* outputs) {
  constexpr int kWhole = kOutputs / kNeuronsAtOnce * kNeuronsAtOnce;
  for (int first = 0; first < kWhole; first += kNeuronsAtOnce) {
    runNeurons<kNeuronsAtOnce, Finish::kNone>(layer, first, inputs, outputs);
  }
  if constexpr (kWhole < kOutputs) {
    runNeurons<kOutputs - kWhole, Finish::kNone>(layer, kWhole, inputs, outputs);
  }
}

template <int kOutputs>
__attribute__((noinline)) void runAnyNetwork(const NetworkView& network, const Real* inputs, Real* outputs) {
  Real hidden[2][kMaxWidth];
  const int last = network.layerCount - 1;
  for (int index = 0; index < last; ++index) {
    if (network.activation == Activation::kTanh) {
      hiddenLayer<Finish::kTanh>(network.layers[index], inputs, hidden[index % 2]);
    } else {
      hiddenLayer<Finish::kRelu>(network.layers[index], inputs, hidden[index % 2]);
    }
    inputs = hidden[index % 2];
  }
  outputLayer<kOutputs>(network.layers[last], inputs, outputs);
}

constexpr int kCommonWidth = 32;
static_assert(kCommonWidth == kRowAlignment);

#ifdef MPPI_HAS_REGISTER_TABLES

// The sums of kNeurons over kCommonWidth inputs. Meanwhile it applies tanh to kPending earlier sums, one for
// every kEvery inputs: its table lookups use the units that multiply-adds leave idle.
template <int kNeurons, int kPending, int kEvery>
MPPI_INLINE void wovenNeurons(const float* column, const Real* inputs, Real* outputs, Real* pending) {
  Neurons<kNeurons> neurons(column, kRowAlignment);
  MPPI_NO_UNROLL
  for (int index = 0; index < kPending; ++index) {
    pending[index] = tanh(pending[index]);
    MPPI_UNROLL
    for (int i = 0; i < kEvery; ++i) neurons.add(inputs[index * kEvery + i]);
  }
  MPPI_NO_UNROLL
  for (int i = kPending * kEvery; i < kCommonWidth; ++i) neurons.add(inputs[i]);
  neurons.template write<Finish::kNone>(outputs);
}

// Two tanh layers of 32, with every size known to the compiler. Each tanh is done before its result is read.
template <int kInputs, int kOutputs>
__attribute__((noinline)) void runCommonNetwork(const NetworkView& network, const Real* inputs,
                                                Real* outputs) {
  constexpr int kGroup = kNeuronsAtOnce, kHeadStart = 4;
  Real first[kCommonWidth], second[kCommonWidth];
  const LayerView* layers = network.layers;
  hiddenLayer<Finish::kNone>({layers[0].rows, kInputs, kCommonWidth, kRowAlignment}, inputs, first);
  for (int i = 0; i < kHeadStart; ++i) first[i] = tanh(first[i]);
  wovenNeurons<kGroup, kCommonWidth - kHeadStart, 1>(layers[1].rows, first, second, first + kHeadStart);
  MPPI_NO_UNROLL
  for (int at = kGroup; at < kCommonWidth; at += kGroup) {
    wovenNeurons<kGroup, kGroup, kCommonWidth / kGroup>(layers[1].rows + at, first, second + at,
                                                        second + at - kGroup);
  }
  wovenNeurons<kOutputs, kGroup, 2>(layers[2].rows, second, outputs, second + kCommonWidth - kGroup);
}

#else

MPPI_INLINE void commonLayer(const float* rows, int inputCount, const Real* inputs, Real* outputs) {
  hiddenLayer<Finish::kNone>({rows, inputCount, kCommonWidth, kRowAlignment}, inputs, outputs);
  MPPI_NO_UNROLL
  for (int i = 0; i < kCommonWidth; ++i) outputs[i] = tanh(outputs[i]);
}

// Two tanh layers of 32, with every size known to the compiler. Without tables tanh is itself multiply-adds,
// and is fastest in a pass of its own, where its constants stay in registers.
template <int kInputs, int kOutputs>
__attribute__((noinline)) void runCommonNetwork(const NetworkView& network, const Real* inputs,
                                                Real* outputs) {
  Real first[kCommonWidth], second[kCommonWidth];
  const LayerView* layers = network.layers;
  commonLayer(layers[0].rows, kInputs, inputs, first);
  commonLayer(layers[1].rows, kCommonWidth, first, second);
  outputLayer<kOutputs>({layers[2].rows, kCommonWidth, kOutputs, kRowAlignment}, second, outputs);
}

#endif

MPPI_INLINE bool isCommon(const NetworkView& network) {
  return network.layerCount == 3 && network.activation == Activation::kTanh &&
         network.layers[0].outputs == kCommonWidth && network.layers[1].outputs == kCommonWidth;
}

// One sample a lane.
template <int kInputs, int kOutputs>
MPPI_INLINE void runNetwork(const NetworkView& network, const Real* inputs, Real* outputs) {
  // Copies, so that the caller's values can stay in registers.
  Real in[kInputs], out[kOutputs];
  MPPI_UNROLL
  for (int i = 0; i < kInputs; ++i) in[i] = inputs[i];
  if (const auto [run, context] = network.blockOverride; run != nullptr) {
    run(context, reinterpret_cast<const float*>(in), reinterpret_cast<float*>(out));
  } else if constexpr (kOutputs > kNeuronsAtOnce) {
    runAnyNetwork<kOutputs>(network, in, out);
  } else if (isCommon(network)) {
    runCommonNetwork<kInputs, kOutputs>(network, in, out);
  } else {
    runAnyNetwork<kOutputs>(network, in, out);
  }
  MPPI_UNROLL
  for (int i = 0; i < kOutputs; ++i) outputs[i] = out[i];
}

// One neuron a lane, for the single rollouts of a trace or a plant.
inline void runNetworkOnce(const NetworkView& network, const float* inputs, float* outputs) {
  alignas(64) float hidden[2][kMaxWidth];
  for (int index = 0; index < network.layerCount; ++index) {
    const LayerView& layer = network.layers[index];
    for (int first = 0; first < layer.outputs; first += kLanes) {
      const float* column = layer.rows + first;
      // Two sums halve the chain of dependent multiply-adds.
      Real even = load(column), odd(0.0f);
      int i = 0;
      for (; i + 1 < layer.inputs; i += 2) {
        even += load(column + (i + 1) * layer.stride) * inputs[i];
        odd += load(column + (i + 2) * layer.stride) * inputs[i + 1];
      }
      if (i < layer.inputs) even += load(column + (i + 1) * layer.stride) * inputs[i];
      Real value = even + odd;
      if (index + 1 < network.layerCount) {
        value = network.activation == Activation::kTanh ? finish<Finish::kTanh>(value)
                                                        : finish<Finish::kRelu>(value);
      }
      store(hidden[index % 2] + first, value);
    }
    inputs = hidden[index % 2];
  }
  memcpy(outputs, inputs, sizeof(float) * network.layers[network.layerCount - 1].outputs);
}

}  // namespace mppi::MPPI_ISA
