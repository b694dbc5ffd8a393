// A tanh network, as back-propagation needs it. See `differentiate` for the interface.
#pragma once

#include "../cpu/network.hpp"
#include "kernels.hpp"

namespace mppi::MPPI_ISA {

static_assert(fit::kWidthUnit % kNeuronsAtOnce == 0);

template <int kInputs, int kOutputs>
class TrainableNetwork {
 public:
  static_assert(kInputs % 2 == 0);

  // Each layer's inputs, and the loss's slope by each of its sums.
  static int tapePerStep(const fit::ModelShape& shape) {
    int count = 0;
    for (int index = 0; index < shape.layerCount; ++index)
      count += shape.widths[index] + shape.widths[index + 1];
    return count;
  }

  TrainableNetwork(const fit::ModelShape& shape, const float* params, float, Real* tape)
      : last_(shape.layerCount - 1), stride_(tapePerStep(shape)) {
    for (int index = 0; index <= last_; ++index) {
      const int inputs = shape.widths[index], outputs = shape.widths[index + 1];
      layers_[index] = {{params, inputs, outputs, outputs}, tape, tape + inputs};
      params += (inputs + 1) * outputs;
      tape += inputs + outputs;
    }
  }

  void forward(int step, const Real* inputs, Real* rates) {
    const int at = step * stride_;
    for (int i = 0; i < kInputs; ++i) layers_[0].inputs[at + i] = inputs[i];
    for (int index = 0; index < last_; ++index) {
      hiddenLayer<Finish::kTanh>(layers_[index].view, layers_[index].inputs + at,
                                 layers_[index + 1].inputs + at);
    }
    outputLayer<kOutputs>(layers_[last_].view, layers_[last_].inputs + at, rates);
  }

  void backward(int step, const Real* rateSlopes, Real* inputSlopes) {
    const int at = step * stride_;
    for (int i = 0; i < kOutputs; ++i) layers_[last_].slopes[at + i] = rateSlopes[i];
    for (int index = last_; index > 0; --index) {
      const Layer& layer = layers_[index];
      for (int first = 0; first < layer.view.inputs; first += kNeuronsAtOnce) {
        Real slopes[kNeuronsAtOnce];
        slopesByInputs<kNeuronsAtOnce>(layer, at, first, slopes);
        MPPI_UNROLL
        for (int i = 0; i < kNeuronsAtOnce; ++i) {
          layers_[index - 1].slopes[at + first + i] =
              slopes[i] * (1.0f - square(layer.inputs[at + first + i]));
        }
      }
    }
    slopesByInputs<kInputs>(layers_[0], at, 0, inputSlopes);
  }

  // The weights' slopes are summed over all steps at once, so that lanes are added up only once for each.
  void finish(int steps, float* gradient) const {
    for (int index = 0; index <= last_; ++index) {
      const Layer& layer = layers_[index];
      if (index == last_) {
        sumSlopes<kOutputs>(layer, 0, steps, gradient);
      } else {
        for (int first = 0; first < layer.view.outputs; first += kNeuronsAtOnce) {
          sumSlopes<kNeuronsAtOnce>(layer, first, steps, gradient + first);
        }
      }
      gradient += (layer.view.inputs + 1) * layer.view.outputs;
    }
  }

 private:
  struct Layer {
    LayerView view;
    Real* inputs;
    Real* slopes;
  };

  template <int kCount>
  static MPPI_INLINE void slopesByInputs(const Layer& layer, int at, int first, Real* result) {
    const int outputs = layer.view.outputs;
    const float* weights = layer.view.rows + (first + 1) * outputs;
    Real sums[kCount];
    MPPI_UNROLL
    for (int i = 0; i < kCount; ++i) sums[i] = Real(0.0f);
    for (int output = 0; output < outputs; ++output) {
      const Real slope = layer.slopes[at + output];
      MPPI_UNROLL
      for (int i = 0; i < kCount; ++i) sums[i] += slope * weights[i * outputs + output];
    }
    MPPI_UNROLL
    for (int i = 0; i < kCount; ++i) result[i] = sums[i];
  }

  // The slopes by the biases and weights of kCount neurons. Inputs go in pairs, to share each load.
  template <int kCount>
  void sumSlopes(const Layer& layer, int first, int steps, float* gradient) const {
    const int end = steps * stride_, outputs = layer.view.outputs;
    const Real* slopes = layer.slopes + first;
    for (int n = 0; n < kCount; ++n) {
      Real total(0.0f);
      for (int at = 0; at < end; at += stride_) total += slopes[at + n];
      gradient[n] = sum(total);
    }
    for (int input = 0; input < layer.view.inputs; input += 2) {
      reg::Floats even[kCount] = {}, odd[kCount] = {};
      for (int at = 0; at < end; at += stride_) {
        const Real evenInput = layer.inputs[at + input], oddInput = layer.inputs[at + input + 1];
        MPPI_UNROLL
        for (int n = 0; n < kCount; ++n) {
          const Real slope = slopes[at + n];
          even[n] = even[n] + slope.a * evenInput.a + slope.b * evenInput.b;
          odd[n] = odd[n] + slope.a * oddInput.a + slope.b * oddInput.b;
        }
      }
      MPPI_UNROLL
      for (int n = 0; n < kCount; ++n) {
        gradient[(input + 1) * outputs + n] = reg::sum(even[n]);
        gradient[(input + 2) * outputs + n] = reg::sum(odd[n]);
      }
    }
  }

  const int last_, stride_;
  Layer layers_[kMaxLayers];
};

}  // namespace mppi::MPPI_ISA
