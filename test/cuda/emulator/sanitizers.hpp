// What the emulator tells the sanitizers. It is built without them, so that its own bookkeeping hides no race
// and causes none, and these do nothing unless one is loaded.
#pragma once

#include <stddef.h>

extern "C" {
#define WEAK __attribute__((weak, visibility("default")))
WEAK void __asan_load4(const void* address);
WEAK void __asan_poison_memory_region(const volatile void* start, size_t bytes);
WEAK void __asan_unpoison_memory_region(const volatile void* start, size_t bytes);
WEAK void __sanitizer_start_switch_fiber(void** fakeStack, const void* bottom, size_t bytes);
WEAK void __sanitizer_finish_switch_fiber(void* fakeStack, const void** oldBottom, size_t* oldBytes);
WEAK void* __tsan_get_current_fiber();
WEAK void* __tsan_create_fiber(unsigned flags);
WEAK void __tsan_switch_to_fiber(void* fiber, unsigned flags);
WEAK void __tsan_read_range(const void* start, size_t bytes);
WEAK void __tsan_acquire(void* address);
WEAK void __tsan_release(void* address);
#undef WEAK
}

namespace emulator {

inline void setAccessible(const void* start, size_t bytes, bool accessible) {
  const auto mark = accessible ? __asan_unpoison_memory_region : __asan_poison_memory_region;
  if (mark != nullptr) mark(start, bytes);
}

// What a thread did before `release` happens before what another does after `acquire`.
struct Ordering {
  char address;

  void release() {
    if (__tsan_release != nullptr) __tsan_release(&address);
  }
  void acquire() {
    if (__tsan_acquire != nullptr) __tsan_acquire(&address);
  }
};

}  // namespace emulator
