#pragma once

#include <stddef.h>

namespace emulator {

// A stack of its own, which ThreadSanitizer sees as a thread. Switching orders no memory access.
class Fiber {
 public:
  // `body` never returns.
  explicit Fiber(void (*body)());

  // Runs it until it calls `yield`.
  void resume();
  static void yield();

  // Of the one that is running.
  static bool stackHolds(const void* address);

 private:
  struct Context {
    void* jump[5];
    const void* stack;
    size_t stackBytes;
    void* tsanFiber;
    bool isStarted;
  };

  static void transfer(Context& from, Context& to);
  [[noreturn]] static void jumpTo(Context& to);
  static void start();

  static Context scheduler_;
  static Fiber* current_;
  void (*body_)();
  Context context_{};
};

}  // namespace emulator
