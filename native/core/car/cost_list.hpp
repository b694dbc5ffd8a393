// Joins cost terms into one. It is all resolved while compiling, so it runs as if written by hand.
#pragma once

#include <utility>

#include "cost.hpp"

namespace mppi::car {

constexpr int kTrackMap = 0;

// Rounding depends on the order in which sums are added, and logs replay bit for bit. New ones follow these.
constexpr Names kFirstSums = {"track",    "speed",    "stabilizing", "crash",     "wall",
                              "progress", "raceLine", "limits",      "obstacles", "collision"};

template <class Cost>
struct Switched {
  float isOn;
  typename Cost::Params params;
};

template <template <class> class... Costs>
struct CostList {
  static constexpr Names kSums = (kFirstSums | ... | Costs<float>::kSums);
  static constexpr Names kMaps = (Names{"track"} | ... | Costs<float>::kMaps);
  static constexpr int kSumCount = kSums.count(), kMapCount = kMaps.count();

  // The same floats for any Real.
  template <class Real>
  struct Params : Switched<Costs<Real>>... {};

  template <class Cost, size_t kAt>
  static constexpr int kSumIndex = kSums.indexOf(Cost::kSums.items[kAt]);
  template <class Cost, size_t kAt>
  static constexpr int kMapIndex = kMaps.indexOf(Cost::kMaps.items[kAt]);

  template <class Cost>
  struct Arguments {
    using Maps = std::make_index_sequence<Cost::kMaps.count()>;
    using Sums = std::make_index_sequence<Cost::kSums.count()>;
  };

  template <class Real>
  struct Run : Costs<Real>... {
    const Params<Real>& p;

    MPPI_INLINE Run(const float* params, float dt) : p(*reinterpret_cast<const Params<Real>*>(params)) {
      (static_cast<Costs<Real>&>(*this).start(static_cast<const Switched<Costs<Real>>&>(p).params, dt), ...);
    }

    template <class Car>
    MPPI_INLINE void addAll(Car& car, Real* sums) {
      (addInPass<true, Costs<Real>>(car, sums), ...);
      (addInPass<false, Costs<Real>>(car, sums), ...);
    }

    template <bool kIsFirst, class Cost, class Car>
    MPPI_INLINE void addInPass(Car& car, Real* sums) {
      if constexpr (Cost::kLowersTarget == kIsFirst)
        addOne<Cost>(car, sums, typename Arguments<Cost>::Maps(), typename Arguments<Cost>::Sums());
    }

    // A term that is off is skipped, on a condition that is the same for every sample.
    template <class Cost, class Car, size_t... kMap, size_t... kSum>
    MPPI_INLINE void addOne(Car& car, Real* sums, std::index_sequence<kMap...>,
                            std::index_sequence<kSum...>) {
      const Switched<Cost>& own = p;
      if (bitsOf(own.isOn) == 0) return;
      static_cast<Cost&>(*this).add(own.params, car, typename Car::Map{car.world, kMapIndex<Cost, kMap>}...,
                                    sums[kSumIndex<Cost, kSum>]...);
    }
  };
};

}  // namespace mppi::car
