#pragma once

#include <napi.h>

namespace mppi::addon {

// carLayout, stepCar and followCommand. lib/addon.ts describes them.
void defineCarExports(Napi::Env env, Napi::Object exports);

}  // namespace mppi::addon
