// A car with a user's cost terms (see own_problem.hpp). Their terms, parameters, maps and networks follow the
// car's own.
#pragma once

#include "../built_in.hpp"
#include "../own_problem.hpp"

namespace mppi::car {

template <class Model, class Functions>
struct WithExtraCosts {
  using Car = Problem<Model>;

  static constexpr int kCudaThreads = Car::shape().networks > 0 ? Car::kCudaThreads : kOwnCudaThreads;

  static MPPI_INLINE constexpr ProblemShape shape() {
    ProblemShape sum = Car::shape();
    const ProblemShape extra = Functions::shape();
    sum.terms += extra.terms;
    sum.params += extra.params;
    sum.maps += extra.maps;
    for (int index = 0; index < extra.networks; ++index, ++sum.networks) {
      sum.networkInputs[sum.networks] = extra.networkInputs[index];
      sum.networkOutputs[sum.networks] = extra.networkOutputs[index];
    }
    return sum;
  }

  template <class Real, class World>
  struct Run : Car::template Run<Real, World> {
    using CarRun = typename Car::template Run<Real, World>;

    struct ExtraWorld {
      World& world;

      MPPI_INLINE Real map(int index, Real x, Real y) const {
        return world.map(Car::shape().maps + index, x, y);
      }

      template <int kIn, int kOut>
      MPPI_INLINE void network(int index, const Real* inputs, Real* outputs) const {
        world.template network<kIn, kOut>(Car::shape().networks + index, inputs, outputs);
      }
    };

    const ExtraWorld extraWorld;
    const Functions functions;
    // As the car's own terms are scaled.
    const float extraScale;

    MPPI_INLINE Run(World& world, const float* params, float dt)
        : CarRun(world, params, dt),
          extraWorld{world},
          functions(params + Car::shape().params, dt),
          extraScale(dt / kReferenceDtS) {}

    MPPI_INLINE void addCosts(const Real* x, const Real* u, int step, Real* terms) {
      CarRun::addCosts(x, u, step, terms);
      addOwnCosts(functions, extraWorld, x, u, step, extraScale, terms + Car::shape().terms);
    }
  };
};

}  // namespace mppi::car
