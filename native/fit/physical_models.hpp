// The basis and bicycle models, as back-propagation needs them. See `differentiate` for the interface.
#pragma once

#include "../core/car/models/basis.hpp"
#include "../core/car/models/bicycle.hpp"
#include "dual.hpp"
#include "kernels.hpp"

namespace mppi::MPPI_ISA {

// Keeps each step's inputs, and works the derivatives out from them on the way back.
template <int kParams>
struct InputTape {
  const float* params;
  Real* inputs;
  Real paramSlopes[kParams];

  InputTape(const float* params, Real* tape) : params(params), inputs(tape) {
    for (Real& slope : paramSlopes) slope = Real(0.0f);
  }

  void record(int step, const Real* given) {
    for (int i = 0; i < car::kInputs; ++i) inputs[step * car::kInputs + i] = given[i];
  }

  template <class Number>
  void recall(int step, Number* variables) const {
    for (int i = 0; i < car::kInputs; ++i) variables[i] = Number(inputs[step * car::kInputs + i], i);
  }

  void finish(int, float* gradient) const {
    for (int i = 0; i < kParams; ++i) gradient[i] = sum(paramSlopes[i]);
  }
};

struct TrainableBasis : InputTape<car::kRates * car::kBasisTerms> {
  TrainableBasis(const fit::ModelShape&, const float* params, float, Real* tape) : InputTape(params, tape) {}

  void forward(int step, const Real* given, Real* rates) {
    record(step, given);
    car::Basis(*reinterpret_cast<const car::Basis::Params*>(params), 0).rates(*this, given, rates);
  }

  void backward(int step, const Real* rateSlopes, Real* inputSlopes) {
    Dual<car::kInputs> variables[car::kInputs];
    recall(step, variables);
    for (int i = 0; i < car::kInputs; ++i) inputSlopes[i] = Real(0.0f);
    auto use = [&](int term, const Dual<car::kInputs>& value) {
      Real termSlope(0.0f);
      for (int rate = 0; rate < car::kRates; ++rate) {
        // The weights are in AutoRally's signs.
        const Real slope = rate == car::kInYawRate ? -rateSlopes[rate] : rateSlopes[rate];
        paramSlopes[rate * car::kBasisTerms + term] += slope * value.value;
        termSlope += slope * params[rate * car::kBasisTerms + term];
      }
      for (int i = 0; i < car::kInputs; ++i) inputSlopes[i] += termSlope * value.slopes[i];
    };
    car::basisTerms(variables, use);
  }
};

struct TrainableBicycle : InputTape<car::kBicycleParams> {
  using Number = Dual<car::kInputs + car::kBicycleParams>;

  const car::Bicycle plain;
  const car::BicycleOf<Number> differentiable;

  TrainableBicycle(const fit::ModelShape&, const float* params, float dt, Real* tape)
      : InputTape(params, tape),
        plain(*reinterpret_cast<const car::Bicycle::Params*>(params), dt),
        differentiable(withVariables(params, dt)) {}

  static car::BicycleOf<Number> withVariables(const float* params, float dt) {
    Number variables[car::kBicycleParams];
    for (int i = 0; i < car::kBicycleParams; ++i) variables[i] = Number(Real(params[i]), car::kInputs + i);
    return {*reinterpret_cast<const car::BicycleParams<Number>*>(variables), dt};
  }

  void forward(int step, const Real* given, Real* rates) {
    record(step, given);
    plain.rates(*this, given, rates);
  }

  void backward(int step, const Real* rateSlopes, Real* inputSlopes) {
    Number variables[car::kInputs], rates[car::kRates];
    recall(step, variables);
    differentiable.rates(*this, variables, rates);
    const auto slopeBy = [&](int variable) {
      Real slope(0.0f);
      for (int rate = 0; rate < car::kRates; ++rate) slope += rateSlopes[rate] * rates[rate].slopes[variable];
      return slope;
    };
    for (int i = 0; i < car::kInputs; ++i) inputSlopes[i] = slopeBy(i);
    for (int i = 0; i < car::kBicycleParams; ++i) paramSlopes[i] += slopeBy(car::kInputs + i);
  }
};

}  // namespace mppi::MPPI_ISA
