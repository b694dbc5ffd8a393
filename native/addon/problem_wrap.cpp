#include "problem_wrap.hpp"

#include "requests.hpp"

namespace mppi::addon {
namespace {

constexpr napi_type_tag kProblemTag = {0x6d7070692d70726fULL, 0x626c656d2d763031ULL};
constexpr int kMaxMapSide = 32768;

NetworkSource toNetwork(const Fields& network) {
  NetworkSource source{{}, network.text("activation") == "relu" ? Activation::kRelu : Activation::kTanh};
  const Napi::Array layers = network.list("layers");
  for (uint32_t index = 0; index < layers.Length(); ++index) {
    const Fields layer(layers.Get(index), "A layer");
    Napi::Float32Array weights = toFloat32Array(layer.value("weights"), "weights");
    Napi::Float32Array biases = toFloat32Array(layer.value("biases"), "biases");
    const size_t outputs = biases.ElementLength(), count = weights.ElementLength();
    if (outputs == 0 || outputs > kMaxWidth || count % outputs != 0 || count / outputs > kMaxWidth) {
      throw std::invalid_argument("A layer needs 1 to " + std::to_string(kMaxWidth) +
                                  " biases, and a row of weights for each.");
    }
    source.layers.push_back(
        {weights.Data(), biases.Data(), static_cast<int>(count / outputs), static_cast<int>(outputs)});
  }
  return source;
}

}  // namespace

HeldProblem::HeldProblem(Napi::Value description) {
  const Fields fields(description, "A problem");
  ProblemSource source{fields.text("kernel"), fields.text("instructionSet"), {}, {}};
  const Napi::Array maps = fields.list("maps"), networks = fields.list("networks");
  for (uint32_t index = 0; index < maps.Length(); ++index) {
    const Fields map(maps.Get(index), "A map");
    const int columns = map.integer("columns", 2, kMaxMapSide), rows = map.integer("rows", 2, kMaxMapSide);
    const Napi::Value values = map.value("values");
    source.maps.push_back({toFloats(values, "A map", size_t{1} * columns * rows), columns, rows,
                           map.real("scaleX"), map.real("offsetX"), map.real("scaleY"), map.real("offsetY")});
    maps_.push_back(Napi::Persistent(maps.Get(index).As<Napi::Object>()));
    mapValues_.push_back(Napi::Persistent(values.As<Napi::Float32Array>()));
  }
  for (uint32_t index = 0; index < networks.Length(); ++index) {
    source.networks.push_back(toNetwork(Fields(networks.Get(index), "A network")));
  }
  problem_ = std::make_shared<const Problem>(source);
}

const std::shared_ptr<const Problem>& HeldProblem::get() const {
  for (size_t index = 0; index < mapValues_.size(); ++index) {
    const MapView& map = problem_->resources().maps[index];
    const Napi::Float32Array values = mapValues_[index].Value();
    if (values.Data() != map.values || values.ElementLength() != size_t{1} * map.columns * map.rows) {
      throw std::invalid_argument(
          "A map's values were transferred or resized while in use. Transfer a copy instead.");
    }
  }
  return problem_;
}

KeptMaps HeldProblem::mapsSharedWith(const HeldProblem& other) const {
  KeptMaps shared;
  for (size_t index = 0; index < maps_.size() && index < other.maps_.size(); ++index)
    shared[index] = maps_[index].Value().StrictEquals(other.maps_[index].Value());
  return shared;
}

Napi::Function ProblemWrap::define(Napi::Env env) {
  return DefineClass(
      env, "Problem",
      {InstanceMethod("trace", &ProblemWrap::trace), InstanceMethod("drawSample", &ProblemWrap::drawSample)});
}

std::shared_ptr<const HeldProblem> ProblemWrap::from(Napi::Value value) {
  if (!value.IsObject() || !value.As<Napi::Object>().CheckTypeTag(&kProblemTag)) {
    throw std::invalid_argument("Expected a native Problem.");
  }
  return Unwrap(value.As<Napi::Object>())->held_;
}

ProblemWrap::ProblemWrap(const Napi::CallbackInfo& info)
    : ObjectWrap(info), held_(std::make_shared<const HeldProblem>(info[0])) {
  Napi::Object self = info.This().As<Napi::Object>();
  self.TypeTag(&kProblemTag);
  self.Set("instructionSet", held_->get()->table().instructionSet);
}

Napi::Value ProblemWrap::trace(const Napi::CallbackInfo& info) {
  const Problem& problem = *held_->get();
  const ProblemShape& shape = problem.shape();
  const RolloutInput input = toRolloutInput(Fields(info[0], "A request"), shape);
  float* path = toFloats(info[1], "path", size_t{1} * input.steps * shape.states);
  float* terms = toFloats(info[2], "terms", shape.terms + kCommonTerms);
  problem.table().trace(&problem.resources(), &input, path, terms);
  return info.Env().Undefined();
}

Napi::Value ProblemWrap::drawSample(const Napi::CallbackInfo& info) {
  const Problem& problem = *held_->get();
  const NoiseInput noise = toNoiseInput(Fields(info[0], "A request"), problem.shape().controls);
  const int sample = static_cast<int>(toInteger(info[1], "sample", 0, kMaxSamples));
  problem.drawSample(noise, sample,
                     toFloats(info[2], "perturbations", size_t{1} * noise.steps * noise.controls));
  return info.Env().Undefined();
}

}  // namespace mppi::addon
