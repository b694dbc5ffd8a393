#pragma once

#include "../solver/backend.hpp"
#include "problem_wrap.hpp"

namespace mppi::addon {

class SolverWrap : public Napi::ObjectWrap<SolverWrap> {
 public:
  static Napi::Function define(Napi::Env env);

  explicit SolverWrap(const Napi::CallbackInfo& info);

 private:
  Napi::Value setProblem(const Napi::CallbackInfo& info);
  Napi::Value solve(const Napi::CallbackInfo& info);
  Napi::Value repeatSolve(const Napi::CallbackInfo& info);
  Napi::Value readSamples(const Napi::CallbackInfo& info);
  Napi::Value close(const Napi::CallbackInfo& info);
  Backend& backend() const;

  SolverSize size_{};
  int controls_ = 0;
  std::shared_ptr<const HeldProblem> problem_;
  std::unique_ptr<Backend> backend_;
};

}  // namespace mppi::addon
