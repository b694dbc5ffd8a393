#pragma once

#include <napi.h>

#include <memory>
#include <vector>

#include "../solver/backend.hpp"

namespace mppi::addon {

// A Problem with the JavaScript arrays that its maps borrow.
class HeldProblem {
 public:
  explicit HeldProblem(Napi::Value description);

  // Throws if a map's array was transferred or shrunk, which would leave its pointer dangling.
  const std::shared_ptr<const Problem>& get() const;

  // By the identity of the maps' objects: a new object on the same array may bring new values.
  KeptMaps mapsSharedWith(const HeldProblem& other) const;

 private:
  std::vector<Napi::ObjectReference> maps_;
  std::vector<Napi::Reference<Napi::Float32Array>> mapValues_;
  std::shared_ptr<const Problem> problem_;
};

class ProblemWrap : public Napi::ObjectWrap<ProblemWrap> {
 public:
  static Napi::Function define(Napi::Env env);
  static std::shared_ptr<const HeldProblem> from(Napi::Value value);

  explicit ProblemWrap(const Napi::CallbackInfo& info);

 private:
  Napi::Value trace(const Napi::CallbackInfo& info);
  Napi::Value drawSample(const Napi::CallbackInfo& info);

  std::shared_ptr<const HeldProblem> held_;
};

}  // namespace mppi::addon
