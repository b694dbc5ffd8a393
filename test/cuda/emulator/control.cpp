// The emulator is a Node.js module too. preload.js wraps these functions for tests.
#include <napi.h>

#include "device.hpp"

namespace emulator {
namespace {

void configure(const Napi::CallbackInfo& info) {
  const std::lock_guard<std::mutex> lock(device.mutex);
  const Napi::Object settings = info[0].ToObject();
  const auto integer = [&](const char* key) { return settings.Get(key).ToNumber().Int32Value(); };
  device.quirk = static_cast<Quirk>(integer("quirk"));
  device.architecture = integer("architecture");
  device.driverVersion = integer("driverVersion");
  device.error = static_cast<cudaError_t>(integer("error"));
  device.failingCall = settings.Get("failingCall").ToString();
  device.errorLasts = integer("lasts") != 0;
  device.callsUntilError = integer("after");
}

Napi::Value takeCounts(const Napi::CallbackInfo& info) {
  const std::lock_guard<std::mutex> lock(device.mutex);
  Napi::Object counts = Napi::Object::New(info.Env());
  for (const auto& [name, count] : device.counts) counts.Set(name, count);
  device.counts.clear();
  return counts;
}

Napi::Value liveResources(const Napi::CallbackInfo& info) {
  const std::lock_guard<std::mutex> lock(device.mutex);
  return Napi::Number::New(info.Env(), device.liveResources);
}

Napi::Object defineExports(Napi::Env env, Napi::Object exports) {
  exports.Set("configure", Napi::Function::New(env, configure));
  exports.Set("takeCounts", Napi::Function::New(env, takeCounts));
  exports.Set("liveResources", Napi::Function::New(env, liveResources));
  return exports;
}

}  // namespace

NODE_API_MODULE(emulator, defineExports)

}  // namespace emulator
