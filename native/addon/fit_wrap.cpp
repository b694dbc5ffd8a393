#include "fit_wrap.hpp"

#include <algorithm>

#include "../core/car/models/basis.hpp"
#include "../core/car/models/hybrid.hpp"
#include "../core/car/vehicle.hpp"
#include "../fit/trainer.hpp"
#include "fields.hpp"

namespace mppi::addon {
namespace {

constexpr int kMaxWindowSteps = 2000;
constexpr int kMaxWindows = 1 << 16;
constexpr int kMaxCars = 256;

template <class Element>
Napi::TypedArrayOf<Element> toArray(Napi::Value value, napi_typedarray_type type, const char* fault) {
  if (!value.IsTypedArray() || value.As<Napi::TypedArray>().TypedArrayType() != type)
    throw std::invalid_argument(fault);
  return value.As<Napi::TypedArrayOf<Element>>();
}

template <class Model>
constexpr int kVehicleLength = sizeof(car::VehicleParams<Model>) / sizeof(float);

fit::Batch toBatch(Napi::Value rowValues, Napi::Value startValues) {
  const auto rows = toArray<double>(rowValues, napi_float64_array, "rows must be a Float64Array.");
  const auto starts = toArray<uint32_t>(startValues, napi_uint32_array, "starts must be a Uint32Array.");
  if (starts.ElementLength() > kMaxWindows) throw std::invalid_argument("The batch has too many windows.");
  return {rows.Data(), rows.ElementLength() / fit::kRowLength, starts.Data(),
          static_cast<int>(starts.ElementLength())};
}

class TrainerWrap : public Napi::ObjectWrap<TrainerWrap> {
 public:
  static Napi::Function define(Napi::Env env) {
    return DefineClass(
        env, "Trainer",
        {InstanceMethod<&TrainerWrap::evaluate>("evaluate"), InstanceMethod<&TrainerWrap::close>("close")});
  }

  explicit TrainerWrap(const Napi::CallbackInfo& info) : ObjectWrap(info) {
    const Fields fields(info[0], "The trainer's settings");
    const Napi::Array hidden = fields.list("hidden");
    std::vector<int> widths;
    for (uint32_t i = 0; i < hidden.Length(); ++i)
      widths.push_back(static_cast<int>(toInteger(hidden.Get(i), "hidden", 1, kMaxWidth)));
    fit::Objective objective{fields.real("dt"),
                             fields.integer("steps", 1, kMaxWindowSteps),
                             fields.integer("history", 0, kMaxWindowSteps),
                             {},
                             fields.real("robustness"),
                             fields.real("carry"),
                             fields.value("scoresCorrection").ToBoolean()};
    std::copy_n(fields.floats("weights", fit::kObserved), fit::kObserved, objective.weights);
    fit::ModelShape shape = fit::shapeOf(fields.text("kind"), widths);
    if (shape.kind == fit::ModelKind::kHybrid) {
      std::copy_n(fields.floats("vehicle", std::size(vehicle_)), std::size(vehicle_), vehicle_);
      shape.vehicle = vehicle_;
    }
    trainer_ = std::make_unique<fit::Trainer>(shape, objective, fields.integer("threads", 1, 1024),
                                              fields.text("instructionSet"));
  }

 private:
  // evaluate(rows, starts, params, gradient) gives the loss.
  Napi::Value evaluate(const Napi::CallbackInfo& info) {
    if (!trainer_) throw std::logic_error("The trainer is closed.");
    const fit::Batch batch = toBatch(info[0], info[1]);
    const size_t count = trainer_->paramCount();
    return Napi::Number::New(info.Env(), trainer_->evaluate(batch, toFloats(info[2], "params", count),
                                                            toFloats(info[3], "gradient", count)));
  }

  void close(const Napi::CallbackInfo&) { trainer_.reset(); }

  float vehicle_[kVehicleLength<car::Hybrid>];
  std::unique_ptr<fit::Trainer> trainer_;
};

// compareCars(comparison): see Comparison in native/fit/kernels.hpp.
void compareCars(const Napi::CallbackInfo& info) {
  const Fields fields(info[0], "The comparison");
  const fit::Batch batch = toBatch(fields.value("rows"), fields.value("starts"));
  const auto checks =
      toArray<uint32_t>(fields.value("checks"), napi_uint32_array, "checks must be a Uint32Array.");
  const uint32_t *firstCheck = checks.Data(), *checksEnd = firstCheck + checks.ElementLength();
  if (checks.ElementLength() == 0 || checks.ElementLength() > kMaxWindowSteps ||
      !std::is_sorted(firstCheck, checksEnd) || checksEnd[-1] > kMaxWindowSteps)
    throw std::invalid_argument("checks must rise, and end within a window's most steps.");
  const Napi::Float32Array delays = toFloat32Array(fields.value("delaySteps"), "delaySteps");
  const size_t cars = delays.ElementLength();
  if (cars == 0 || cars > kMaxCars) throw std::invalid_argument("There are no cars to compare, or too many.");
  const int history = fields.integer("history", 0, kMaxWindowSteps);
  int before = 0;
  for (size_t index = 0; index < cars; ++index) {
    fit::checkWindows(batch, history, delays[index], checksEnd[-1]);
    before = std::max(before, history + 1 + static_cast<int>(delays[index]));
  }
  constexpr int kLength = kVehicleLength<car::SingleTrack>;
  const fit::Comparison comparison{
      batch.rows,
      batch.starts,
      batch.windows,
      fields.real("dt"),
      history,
      before,
      firstCheck,
      static_cast<int>(checks.ElementLength()),
      fields.floats("vehicles", cars * kLength),
      delays.Data(),
      static_cast<int>(cars),
      kLength,
      fields.floats("errors", cars * checks.ElementLength() * fit::kErrors * batch.windows)};
  fit::compareCars(comparison, fields.integer("threads", 1, 1024), fields.text("instructionSet"));
}

// basisTerms(inputs, terms)
void basisTerms(const Napi::CallbackInfo& info) {
  float* terms = toFloats(info[1], "terms", car::kBasisTerms);
  auto keep = [terms](int term, float value) { terms[term] = value; };
  car::basisTerms(toFloats(info[0], "inputs", car::kInputs), keep);
}

}  // namespace

void defineFitExports(Napi::Env env, Napi::Object exports) {
  exports.Set("Trainer", TrainerWrap::define(env));
  exports.Set("compareCars", Napi::Function::New(env, compareCars));
  exports.Set("basisTerms", Napi::Function::New(env, basisTerms));
}

}  // namespace mppi::addon
