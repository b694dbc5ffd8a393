#include "probe_wrap.hpp"

#include <algorithm>

#include "../solver/cuda.hpp"
#include "../solver/network_probe.hpp"
#include "problem_wrap.hpp"
#include "requests.hpp"

namespace mppi::addon {
namespace {

Napi::Value networkInputs(const Napi::CallbackInfo& info) {
  const auto held = ProblemWrap::from(info[0]);
  const Problem& problem = *held->get();
  const Fields request(info[1], "A request");
  const NoiseInput noise = toNoiseInput(request, problem.shape().controls);
  const RolloutInput rollout = toRolloutInput(request, problem.shape());
  const int samples = static_cast<int>(toInteger(info[2], "samples", 1, 1024));
  Napi::Array result = Napi::Array::New(info.Env());
  for (const std::vector<float>& rows : recordNetworkInputs(problem, noise, rollout, samples)) {
    Napi::Float32Array copy = Napi::Float32Array::New(info.Env(), rows.size());
    std::copy(rows.begin(), rows.end(), copy.Data());
    result.Set(result.Length(), copy);
  }
  return result;
}

Napi::Value runNetwork(const Napi::CallbackInfo& info) {
  const auto held = ProblemWrap::from(info[0]);
  const Problem& problem = *held->get();
  const Fields job(info[1], "A job");
  const int index = job.integer("network", 0, problem.shape().networks - 1);
  const int count = job.integer("count", 0, kMaxSamples);
  const std::string unit = job.text("unit");
  const float* inputs = job.floats("inputs", size_t{1} * count * problem.shape().networkInputs[index]);
  float* outputs = job.floats("outputs", size_t{1} * count * problem.shape().networkOutputs[index]);
  if (unit == "cuda") {
    runOnTensorCores(problem, index, inputs, count, outputs);
    return Napi::String::New(info.Env(), "float16");
  }
  if (unit == "cpu") {
    const auto format = runIn16Bits(problem, index, inputs, count, outputs);
    if (!format) return info.Env().Undefined();
    return Napi::String::New(info.Env(), *format == ShortFormat::kInt16 ? "int16" : "float16");
  }
  runInFloat32(problem, index, inputs, count, outputs);
  return Napi::String::New(info.Env(), "float32");
}

Napi::Value describeFusedObstacle(const Napi::CallbackInfo& info) {
  const int steps = static_cast<int>(toInteger(info[1], "steps", 1, kMaxSteps));
  return Napi::String::New(info.Env(), fusedObstacle(*ProblemWrap::from(info[0])->get(), steps));
}

}  // namespace

void defineProbeExports(Napi::Env env, Napi::Object exports) {
  exports.Set("networkInputs", Napi::Function::New(env, networkInputs));
  exports.Set("runNetwork", Napi::Function::New(env, runNetwork));
  exports.Set("fusedObstacle", Napi::Function::New(env, describeFusedObstacle));
}

}  // namespace mppi::addon
