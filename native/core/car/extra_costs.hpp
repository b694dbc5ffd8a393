// A car with a user's cost terms (see own_problem.hpp). Their terms, parameters, maps and networks follow the
// car's own.
#pragma once

#include "../built_in.hpp"
#include "../js_math.hpp"
#include "../own_problem.hpp"

namespace mppi::car {

// The flags say which parts of the car's place on the track the terms read. Only those have maps and a
// parameter, which come last; lib/vehicle/track-position.ts makes them.
template <class Model, class Functions, bool kReadsProgress, bool kReadsOffset, bool kReadsLength>
struct WithExtraCosts {
  using Car = Problem<Model>;

  static constexpr bool kHasLength = kReadsProgress || kReadsLength;
  static constexpr int kProgressMap = Functions::shape().maps;
  static constexpr int kOffsetMap = kProgressMap + 2 * kReadsProgress;

  static constexpr int kCudaThreads = Car::shape().networks > 0 ? Car::kCudaThreads : kOwnCudaThreads;

  static MPPI_INLINE constexpr ProblemShape shape() {
    ProblemShape sum = Car::shape();
    const ProblemShape extra = Functions::shape();
    sum.terms += extra.terms;
    sum.params += extra.params + kHasLength;
    sum.maps += kOffsetMap + kReadsOffset;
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
    const float lengthM;

    MPPI_INLINE Run(World& world, const float* params, float dt)
        : CarRun(world, params, dt),
          extraWorld{world},
          functions(params + Car::shape().params, dt),
          extraScale(dt / kReferenceDtS),
          lengthM(kHasLength ? params[Car::shape().params + Functions::shape().params] : 0.0f) {}

    // The distance jumps at the start line, where a map of it could not be interpolated. So the maps hold the
    // cosine and sine of an angle that runs from −π to π over a lap.
    MPPI_INLINE Real progressM(const Real* x) const {
      const Real angleRad = js::atan2(extraWorld.map(kProgressMap + 1, x[kX], x[kY]),
                                      extraWorld.map(kProgressMap, x[kX], x[kY]));
      // Below the length, so that it can index a table.
      return clamp(angleRad * (0.5f / kPi) + 0.5f, 0.0f, 0.9999995f) * lengthM;
    }

    MPPI_INLINE void addCosts(const Real* x, const Real* u, int step, Real* terms) {
      CarRun::addCosts(x, u, step, terms);
      constexpr int kNamed = Functions::shape().states;
      Real seen[kNamed + 3];
      MPPI_UNROLL
      for (int i = 0; i < kNamed; ++i) seen[i] = x[i];
      if constexpr (kReadsProgress) seen[kNamed] = progressM(x);
      if constexpr (kReadsOffset) seen[kNamed + 1] = extraWorld.map(kOffsetMap, x[kX], x[kY]);
      if constexpr (kReadsLength) seen[kNamed + 2] = Real(lengthM);
      addOwnCosts(functions, extraWorld, seen, u, step, extraScale, terms + Car::shape().terms);
    }
  };
};

}  // namespace mppi::car
