#include "solver_wrap.hpp"

#include "../cpu/cpu_backend.hpp"
#include "../solver/cuda.hpp"
#include "requests.hpp"

namespace mppi::addon {

Napi::Function SolverWrap::define(Napi::Env env) {
  return DefineClass(
      env, "Solver",
      {InstanceMethod("setProblem", &SolverWrap::setProblem), InstanceMethod("solve", &SolverWrap::solve),
       InstanceMethod("repeatSolve", &SolverWrap::repeatSolve),
       InstanceMethod("readSamples", &SolverWrap::readSamples), InstanceMethod("close", &SolverWrap::close)});
}

SolverWrap::SolverWrap(const Napi::CallbackInfo& info)
    : ObjectWrap(info), problem_(ProblemWrap::from(info[0])) {
  constexpr int64_t kMaxNoiseValues = int64_t{1} << 27;
  const Fields options(info[1], "The options");
  size_ = {options.integer("samples", 1, kMaxSamples), options.integer("steps", 1, kMaxSteps)};
  controls_ = problem_->get()->shape().controls;
  if (int64_t{size_.samples} * size_.steps * controls_ > kMaxNoiseValues) {
    throw std::invalid_argument("samples × steps × controls must be at most " +
                                std::to_string(kMaxNoiseValues) + ".");
  }
  const Method method = toMethod(info[2]);
  backend_ = options.text("backend") == "cuda"
                 ? makeCudaBackend(problem_->get(), size_, method)
                 : makeCpuBackend(problem_->get(), size_, options.integer("threads", 1, 256), method);
}

Backend& SolverWrap::backend() const {
  if (!backend_) throw std::logic_error("The solver is closed.");
  return *backend_;
}

Napi::Value SolverWrap::setProblem(const Napi::CallbackInfo& info) {
  Backend& open = backend();
  std::shared_ptr<const HeldProblem> next = ProblemWrap::from(info[0]);
  if (next->get()->shape().controls != controls_)
    throw std::invalid_argument("The new problem has another number of controls.");
  open.setProblem(next->get(), next->mapsSharedWith(*problem_), toMethod(info[1]));
  problem_ = std::move(next);
  return info.Env().Undefined();
}

Napi::Value SolverWrap::solve(const Napi::CallbackInfo& info) {
  Backend& open = backend();
  const ProblemShape& shape = problem_->get()->shape();
  const Fields request(info[0], "A request");
  request.integer("steps", size_.steps, size_.steps);
  const SolveInput input{toNoiseInput(request, shape.controls), toRolloutInput(request, shape),
                         request.real("lambda"), request.integer("elites", 0, size_.samples)};
  open.limitSamples(request.value("mostSamples").IsUndefined()
                        ? size_.samples
                        : request.integer("mostSamples", 1, size_.samples));
  const SolveSummary summary =
      open.solve(input, toFloats(info[1], "update", size_t{1} * size_.steps * shape.controls));

  Napi::Object result = Napi::Object::New(info.Env());
  result.Set("samples", summary.samples > 0 ? summary.samples : size_.samples);
  result.Set("finiteSamples", summary.finiteSamples);
  result.Set("bestSample", summary.bestSample);
  result.Set("lowestCost", summary.lowestCost);
  result.Set("exponentialSum", summary.exponentialSum);
  result.Set("effectiveSamples", summary.effectiveSamples);
  return result;
}

Napi::Value SolverWrap::repeatSolve(const Napi::CallbackInfo& info) {
  backend().repeatSolve(static_cast<int>(toInteger(info[0], "times", 1, 1000)));
  return info.Env().Undefined();
}

Napi::Value SolverWrap::readSamples(const Napi::CallbackInfo& info) {
  backend().readSamples(toFloats(info[0], "costs", size_.samples),
                        toFloats(info[1], "weights", size_.samples));
  return info.Env().Undefined();
}

Napi::Value SolverWrap::close(const Napi::CallbackInfo& info) {
  backend_.reset();
  problem_.reset();
  return info.Env().Undefined();
}

}  // namespace mppi::addon
