#pragma once

#include <napi.h>

namespace mppi::addon {

// Adds `Trainer` and `basisTerms`.
void defineFitExports(Napi::Env env, Napi::Object exports);

}  // namespace mppi::addon
