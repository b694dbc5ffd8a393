// Networks of any shape in 16 bits, one sample a lane. Compiled once here, and so not again for a user's
// problem.
#include "../instruction_set.hpp"
#include "../simd.hpp"
#include "layout.hpp"

#if defined(__AVX2__) || defined(__aarch64__)
#include "products.hpp"

namespace mppi::MPPI_ISA {
namespace {

// Calls use(neuron, value) for the first `count` neurons. `unit` is what each sample's inputs are shares of.
template <int kNeurons, class Products, class Use>
MPPI_INLINE void forEachValue(const ShortLayer& layer, int count, const Slot<Products>* inputs, Real unit,
                              Backlog<Products> backlog, Use use) {
  MPPI_NO_UNROLL
  for (int first = 0; first < count; first += kNeurons) {
    Sums<Products, kNeurons> sums(layer, first, inputs, backlog);
    MPPI_UNROLL
    for (int n = 0; n < kNeurons; ++n)
      use(first + n,
          Products::toReal(sums.of[n]) * (unit * layer.scales[first + n]) + layer.biases[first + n]);
  }
}

template <class Products>
MPPI_INLINE void outputLayer(const ShortNetworkView& network, const Slot<Products>* inputs, Real unit,
                             Backlog<Products> backlog, Real* outputs) {
  const int count = network.outputs;
  forEachValue<4>(network.layers[network.layerCount - 1], count, inputs, unit, backlog,
                  [&](int at, Real value) {
                    if (at < count) outputs[at] = value;
                  });
}

// Gives whether every input of the block is within the range of a 16-bit first layer.
template <class Products>
MPPI_INLINE bool shortenInputs(const ShortNetworkView& network, const Real* inputs, Slot<Products>* slots) {
  if constexpr (Products::kShortensInputs) {
    const int count = network.wideFirst.inputs;
    Real largest(0.0f);
    for (int i = 0; i < count; i += 2) {
      // An odd one out is paired with itself, under a weight of 0.
      const int next = i + 1 < count ? i + 1 : i;
      Real even = inputs[i] * network.inputScales[i], odd = inputs[next] * network.inputScales[next];
      largest = max(max(abs(even), abs(odd)), largest);
      slots[i / 2].pair = Products::pairOf(toShorts(even), toShorts(odd));
    }
    return !any(largest > static_cast<float>(INT16_MAX));
  }
  return false;
}

template <class Products>
MPPI_INLINE void wideFirstLayer(const ShortNetworkView& network, const Real* inputs, Slot<Products>* outputs,
                                Backlog<Products>& backlog) {
  Real limited[kMaxWidth];
  const LayerView layer = network.wideFirst;
  for (int i = 0; i < layer.inputs; ++i) limited[i] = limitMagnitude(inputs[i], network.inputLimits[i]);
  MPPI_NO_UNROLL
  for (int first = 0; first < layer.outputs; first += kNeuronsAtOnce) {
    backlog.finishAll();
    Neurons<kNeuronsAtOnce> neurons(layer.rows + first, layer.stride);
    for (int i = 0; i < layer.inputs; ++i) neurons.add(limited[i]);
    backlog.take(outputs + first / 2, [&](int n) { return toShorts(neurons.sums[n]); });
  }
  tanhPass(outputs, layer.outputs);
}

template <class Products>
MPPI_INLINE void runTanh(const ShortNetworkView& network, const Real* inputs, Real* outputs) {
  // Layer i reads from values[i % 2].
  Slot<Products> values[2][kMaxWidth / 2];
  Backlog<Products> backlog;
  int index = 0;
  if (!shortenInputs(network, inputs, values[0])) wideFirstLayer(network, inputs, values[++index], backlog);
  for (; index < network.layerCount - 1; ++index) {
    const ShortLayer layer = network.layers[index];
    MPPI_NO_UNROLL
    for (int first = 0; first < layer.outputs; first += kNeuronsAtOnce) {
      Sums<Products, kNeuronsAtOnce> sums(layer, first, values[index % 2], backlog);
      const int32_t* shifts = layer.shifts + first;
      backlog.take(values[1 - index % 2] + first / 2,
                   [&](int n) { return Products::toTanhInput(sums.of[n], shifts[n]); });
    }
    tanhPass(values[1 - index % 2], layer.outputs);
  }
  outputLayer(network, values[index % 2], Real(1.0f), backlog, outputs);
}

// ReLU has no bound, so each sample's activations are held as shares of its largest.
template <class Products>
MPPI_INLINE void runRelu(const ShortNetworkView& network, const Real* inputs, Real* outputs) {
  constexpr float kLeastUnit = 1e-30f;
  Slot<Products> shares[kMaxWidth / 2];
  Real values[kMaxWidth];
  hiddenLayer<Finish::kRelu>(network.wideFirst, inputs, values);
  for (int index = 1;; ++index) {
    const ShortLayer layer = network.layers[index];
    Real unit(kLeastUnit);
    for (int i = 0; i < layer.inputs; i += 4)
      unit = max(max(max(values[i], values[i + 1]), max(values[i + 2], values[i + 3])), unit);
    Real scale = static_cast<float>(kActivationUnit) / unit;
    for (int i = 0; i < layer.inputs; i += 2)
      shares[i / 2].pair = Products::pairOf(toShorts(values[i] * scale), toShorts(values[i + 1] * scale));
    if (index == network.layerCount - 1) return outputLayer(network, shares, unit, {}, outputs);
    forEachValue<kNeuronsAtOnce>(layer, layer.outputs, shares, unit, {},
                                 [&](int at, Real value) { values[at] = max(value, Real(0.0f)); });
  }
}

template <class Products>
void run(const void* context, const float* inputs, float* outputs) {
  const auto& network = *static_cast<const ShortNetworkView*>(context);
  const Real* in = reinterpret_cast<const Real*>(inputs);
  Real* out = reinterpret_cast<Real*>(outputs);
  if (network.activation == Activation::kTanh) return runTanh<Products>(network, in, out);
  runRelu<Products>(network, in, out);
}

template <class Products>
constexpr ShortKernel kKernel = {Products::kFormat, kTanhUnit, &run<Products>};

}  // namespace

ShortKernel shortKernel() {
#if defined(__aarch64__)
  return hasFloat16() ? kKernel<Float16Products> : kKernel<Int16Products>;
#elif defined(__AVX512F__)
  // Without VNNI a 16-bit product takes two instructions, on the same two ports as float32's one.
  return hasAvx512Vnni() ? kKernel<Int16Products<Vnni> > : ShortKernel{};
#else
  return hasAvxVnni() ? kKernel<Int16Products<Vnni> > : kKernel<Int16Products<NoVnni> >;
#endif
}

}  // namespace mppi::MPPI_ISA

#else

namespace mppi::MPPI_ISA {
ShortKernel shortKernel() { return {}; }
}  // namespace mppi::MPPI_ISA

#endif
