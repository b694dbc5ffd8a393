#include "fit_wrap.hpp"

#include "../core/car/models/basis.hpp"
#include "../fit/trainer.hpp"
#include "fields.hpp"

namespace mppi::addon {
namespace {

constexpr int kMaxWindowSteps = 2000;
constexpr int kMaxWindows = 1 << 16;

template <class Element>
Napi::TypedArrayOf<Element> toArray(Napi::Value value, napi_typedarray_type type, const char* fault) {
  if (!value.IsTypedArray() || value.As<Napi::TypedArray>().TypedArrayType() != type)
    throw std::invalid_argument(fault);
  return value.As<Napi::TypedArrayOf<Element>>();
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
                             fields.real("carry")};
    std::copy_n(fields.floats("weights", fit::kObserved), fit::kObserved, objective.weights);
    trainer_ =
        std::make_unique<fit::Trainer>(fit::shapeOf(fields.text("kind"), widths), objective,
                                       fields.integer("threads", 1, 1024), fields.text("instructionSet"));
  }

 private:
  // evaluate(rows, starts, params, gradient) gives the loss.
  Napi::Value evaluate(const Napi::CallbackInfo& info) {
    if (!trainer_) throw std::logic_error("The trainer is closed.");
    const auto rows = toArray<double>(info[0], napi_float64_array, "rows must be a Float64Array.");
    const auto starts = toArray<uint32_t>(info[1], napi_uint32_array, "starts must be a Uint32Array.");
    if (starts.ElementLength() > kMaxWindows) throw std::invalid_argument("The batch has too many windows.");
    const fit::Batch batch{rows.Data(), rows.ElementLength() / fit::kRowLength, starts.Data(),
                           static_cast<int>(starts.ElementLength())};
    const size_t count = trainer_->paramCount();
    return Napi::Number::New(info.Env(), trainer_->evaluate(batch, toFloats(info[2], "params", count),
                                                            toFloats(info[3], "gradient", count)));
  }

  void close(const Napi::CallbackInfo&) { trainer_.reset(); }

  std::unique_ptr<fit::Trainer> trainer_;
};

// basisTerms(inputs, terms)
void basisTerms(const Napi::CallbackInfo& info) {
  float* terms = toFloats(info[1], "terms", car::kBasisTerms);
  auto keep = [terms](int term, float value) { terms[term] = value; };
  car::basisTerms(toFloats(info[0], "inputs", car::kInputs), keep);
}

}  // namespace

void defineFitExports(Napi::Env env, Napi::Object exports) {
  exports.Set("Trainer", TrainerWrap::define(env));
  exports.Set("basisTerms", Napi::Function::New(env, basisTerms));
}

}  // namespace mppi::addon
