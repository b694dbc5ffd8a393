// What only the built-in cars have: the names of their parameters, and single steps in float64.
#include "car_wrap.hpp"

#include <algorithm>
#include <sstream>

#include "../core/car/problem.hpp"
#include "fields.hpp"
#include "problem_wrap.hpp"

namespace mppi::addon {
namespace {

// Calls `use` with the car::Problem of that name.
template <class Use>
Napi::Value withCar(const std::string& kernel, Use use) {
#define MPPI_MATCH(known, Type) \
  if (kernel == known) return use(Type());
  MPPI_FOR_EACH_CAR(MPPI_MATCH)
#undef MPPI_MATCH
  throw std::invalid_argument("There is no built-in car \"" + kernel +
                              "\". Is its header in native/core/car/models?");
}

// Describes the members of structs that lie within one block of floats.
struct SlotWriter {
  Napi::Env env;
  const void* block;

  template <class Member>
  Napi::Object slotOf(const Member& member) const {
    Napi::Object slot = Napi::Object::New(env);
    slot.Set("at",
             (reinterpret_cast<const char*>(&member) - static_cast<const char*>(block)) / sizeof(float));
    const size_t bytes = sizeof member;
    slot.Set("length", bytes / sizeof(float));
    return slot;
  }

  template <class... Structs>
  Napi::Object slotsOf(const Structs&... structs) const {
    Napi::Object slots = Napi::Object::New(env);
    const auto add = [&](const char* list, const auto&... members) {
      std::istringstream names(list);
      std::string name;
      ((std::getline(names >> std::ws, name, ','), slots.Set(name, slotOf(members))), ...);
    };
    (structs.visitMembers(add), ...);
    return slots;
  }

  template <class Cost>
  Napi::Object termOf(const car::Switched<Cost>& own) const {
    Napi::Object term = Napi::Object::New(env);
    term.Set("isOn", slotOf(own.isOn));
    term.Set("params", slotsOf(own.params));
    term.Set("sums", listOf(Cost::kSums));
    term.Set("maps", listOf(Cost::kMaps));
    return term;
  }

  Napi::Array listOf(const Names& names) const {
    Napi::Array list = Napi::Array::New(env);
    for (int index = 0; index < names.count(); ++index) list.Set(list.Length(), names.items[index]);
    return list;
  }
};

Napi::Value carLayout(const Napi::CallbackInfo& info) {
  return withCar(info[0].ToString(), [&](auto problem) {
    using Car = decltype(problem);
    const typename Car::Params p{};
    const SlotWriter writer{info.Env(), &p};
    Napi::Object terms = Napi::Object::New(info.Env()), layout = Napi::Object::New(info.Env());
#define MPPI_DESCRIBE(name, Cost) terms.Set(name, writer.termOf<Cost<float>>(p.costs));
    MPPI_FOR_EACH_COST(MPPI_DESCRIBE)
    layout.Set("terms", terms);
    layout.Set("vehicle", writer.slotsOf(p.vehicle.motion, p.vehicle.guards));
    layout.Set("model", writer.slotsOf(p.vehicle.model));
    layout.Set("shared", writer.slotsOf(p.rollout, p.shared));
    layout.Set("vehicleParams", sizeof p.vehicle / sizeof(float));
    layout.Set("params", Car::kParams);
    layout.Set("ownStates", Car::Model::kHiddenStates);
    layout.Set("sums", writer.listOf(car::AllCosts::kSums));
    layout.Set("maps", writer.listOf(car::AllCosts::kMaps));
    return layout;
  });
}

// A model for a Vehicle in float64. The model itself runs in float32, as compiled for the rollouts.
template <class Model>
struct RoundedPhysics {
  static constexpr int kSubSteps = Model::kSubSteps, kInputs = car::kInputs + Model::kHiddenStates;
  static constexpr float kLongestStepS = Model::kLongestStepS;
  static constexpr bool kTakesGrip = Model::kTakesGrip;

  const car::VehicleParams<Model>& p;
  const float dt;
  float* lastRates;

  void follow(const double* inputs, const double* command, double* hidden) const {
    float rounded[kInputs], roundedCommand[car::kControls];
    std::copy_n(inputs, kInputs, rounded);
    std::copy_n(command, car::kControls, roundedCommand);
    car::makeModel<Model>(p.model, dt, p.motion.grip).follow(rounded, roundedCommand, rounded + car::kInputs);
    std::copy_n(rounded + car::kInputs, Model::kHiddenStates, hidden);
  }

  void rates(const Problem& problem, const double* inputs, double* out) const {
    float rounded[kInputs];
    std::copy_n(inputs, kInputs, rounded);
    problem.table().rates(&problem.resources(), reinterpret_cast<const float*>(&p), dt, rounded, lastRates);
    std::copy_n(lastRates, car::kRates, out);
  }
};

// (problem, params, dt, state, command, rates): a whole step, or one of the hidden states alone.
template <bool kIsWhole>
Napi::Value move(const Napi::CallbackInfo& info) {
  const std::shared_ptr<const Problem> problem = ProblemWrap::from(info[0])->get();
  return withCar(problem->kernel(), [&](auto found) {
    using Model = typename decltype(found)::Model;
    constexpr size_t kCount = sizeof(car::VehicleParams<Model>) / sizeof(float);
    const double* params = toDoubles(info[1], "params", kCount);
    const double wholeS = toNumber(info[2], "dt");
    const int subSteps =
        kIsWhole || Model::kLongestStepS > 0 ? car::subStepsOf<Model>(static_cast<float>(wholeS)) : 1;
    const double dt = wholeS / subSteps;
    double* x = toDoubles(info[3], "state", found.kAllStates);
    const double* command = toDoubles(info[4], "command", car::kControls);

    float floats[kCount];
    std::copy_n(params, kCount, floats);
    car::VehicleParams<Model> rounded;
    memcpy(&rounded, floats, sizeof rounded);
    // The motion's parameters come first.
    const car::Vehicle<RoundedPhysics<Model>, double> vehicle(
        *reinterpret_cast<const car::MotionParams<double>*>(params),
        {rounded, static_cast<float>(dt), kIsWhole ? toFloats(info[5], "rates", car::kRates) : nullptr}, dt,
        subSteps);
    if (kIsWhole) {
      vehicle.step(*problem, x, command, sin(x[car::kYaw]), cos(x[car::kYaw]), 1);
    } else {
      for (int part = 0; part < subSteps; ++part) vehicle.follow(x, command);
    }
    return info.Env().Undefined();
  });
}

}  // namespace

void defineCarExports(Napi::Env env, Napi::Object exports) {
  exports.Set("carLayout", Napi::Function::New(env, carLayout));
  exports.Set("stepCar", Napi::Function::New(env, move<true>));
  exports.Set("followCommand", Napi::Function::New(env, move<false>));
}

}  // namespace mppi::addon
