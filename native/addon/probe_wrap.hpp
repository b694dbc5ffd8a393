#pragma once

#include <napi.h>

namespace mppi::addon {

// Adds the functions by which lib/control finds how a problem may be computed.
void defineProbeExports(Napi::Env env, Napi::Object exports);

}  // namespace mppi::addon
