// The addon's exports. It keeps no state of its own, so any number of worker threads can load it.
#include "../cpu/instruction_set.hpp"
#include "../solver/cuda.hpp"
#include "car_wrap.hpp"
#include "fit_wrap.hpp"
#include "probe_wrap.hpp"
#include "solver_wrap.hpp"
#include "terminal.hpp"

namespace mppi::addon {
namespace {

Napi::Value instructionSets(const Napi::CallbackInfo& info) {
  Napi::Array names = Napi::Array::New(info.Env());
  for (const std::string& name : supportedInstructionSets()) names.Set(names.Length(), name);
  return names;
}

Napi::Value describeCuda(const Napi::CallbackInfo& info) {
  const CudaStatus status = cudaStatus();
  Napi::Object result = Napi::Object::New(info.Env());
  result.Set("built", status.built);
  result.Set("device", status.device);
  result.Set("fault", status.fault);
  result.Set("computeCapability", status.computeCapability);
  return result;
}

Napi::Object defineExports(Napi::Env env, Napi::Object exports) {
  exports.Set("instructionSets", Napi::Function::New(env, instructionSets));
  exports.Set("cudaStatus", Napi::Function::New(env, describeCuda));
  exports.Set("Problem", ProblemWrap::define(env));
  exports.Set("Solver", SolverWrap::define(env));
  defineCarExports(env, exports);
  defineProbeExports(env, exports);
  defineFitExports(env, exports);
  defineTerminalExports(env, exports);
  return exports;
}

}  // namespace

NODE_API_MODULE(mppi, defineExports)

}  // namespace mppi::addon
