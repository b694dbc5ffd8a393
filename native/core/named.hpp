// Names for what TypeScript and native code share, so that neither depends on the other's order.
#pragma once

#include <stddef.h>

namespace mppi {

template <size_t kBytes>
struct ByteCount {
  static constexpr size_t kValue = kBytes;
};

template <class... Members>
ByteCount<(sizeof(Members) + ...)> bytesOf(const Members&...);

// Ends a struct of floats, and lists its members. The addon publishes the name, place and length of each.
#define MPPI_NAMED(...)                                                    \
  template <class Visit>                                                   \
  void visitMembers(Visit visit) const {                                   \
    static_assert(decltype(bytesOf(__VA_ARGS__))::kValue == sizeof(*this), \
                  "MPPI_NAMED must list every member once.");              \
    visit(#__VA_ARGS__, __VA_ARGS__);                                      \
  }

struct NoParams {
  template <class Visit>
  void visitMembers(Visit) const {}
};

// A set of names, in order, that is put together while compiling.
struct Names {
  const char* items[64];

  constexpr int count() const {
    int index = 0;
    while (items[index] != nullptr) ++index;
    return index;
  }

  // `count()` if it is not there.
  constexpr int indexOf(const char* name) const {
    int index = 0;
    while (items[index] != nullptr && !equal(items[index], name)) ++index;
    return index;
  }

  constexpr Names operator|(const Names& more) const {
    Names both = *this;
    for (int index = 0; index < more.count(); ++index)
      both.items[both.indexOf(more.items[index])] = more.items[index];
    return both;
  }

  static constexpr bool equal(const char* a, const char* b) {
    return *a == *b && (*a == '\0' || equal(a + 1, b + 1));
  }
};

}  // namespace mppi
