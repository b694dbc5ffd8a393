// swapcontext makes a system call on every switch, and a solve has millions. So ucontext only starts a fiber,
// and the compiler's own long jump, which no sanitizer intercepts, does the rest.
#include "fiber.hpp"

#include <sys/mman.h>
#include <ucontext.h>

#include "device.hpp"
#include "memory.hpp"
#include "sanitizers.hpp"

namespace emulator {

constexpr size_t kStackBytes = 256 * 1024, kGuardBytes = 64 * 1024;
constexpr unsigned kSwitchWithoutOrdering = 1;

Fiber::Context Fiber::scheduler_{{}, nullptr, 0, nullptr, true};
Fiber* Fiber::current_ = nullptr;

Fiber::Fiber(void (*body)()) : body_(body) {
  void* memory =
      mmap(nullptr, kGuardBytes + kStackBytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (memory == MAP_FAILED || mprotect(memory, kGuardBytes, PROT_NONE) != 0) fail("no memory for a fiber");
  context_.stack = static_cast<char*>(memory) + kGuardBytes;
  context_.stackBytes = kStackBytes;
  if (__tsan_create_fiber != nullptr) context_.tsanFiber = __tsan_create_fiber(0);
}

void Fiber::resume() {
  current_ = this;
  if (__tsan_get_current_fiber != nullptr) scheduler_.tsanFiber = __tsan_get_current_fiber();
  transfer(scheduler_, context_);
}

void Fiber::yield() { transfer(current_->context_, scheduler_); }

bool Fiber::stackHolds(const void* address) {
  return isWithin(address, current_->context_.stack, kStackBytes);
}

__attribute__((noinline)) void Fiber::transfer(Context& from, Context& to) {
  void* fakeStack = nullptr;
  if (__builtin_setjmp(from.jump) == 0) {
    if (__sanitizer_start_switch_fiber != nullptr)
      __sanitizer_start_switch_fiber(&fakeStack, to.stack, to.stackBytes);
    if (__tsan_switch_to_fiber != nullptr) __tsan_switch_to_fiber(to.tsanFiber, kSwitchWithoutOrdering);
    jumpTo(to);
  }
  if (__sanitizer_finish_switch_fiber != nullptr)
    __sanitizer_finish_switch_fiber(fakeStack, &to.stack, &to.stackBytes);
}

__attribute__((noinline)) void Fiber::jumpTo(Context& to) {
  if (to.isStarted) __builtin_longjmp(to.jump, 1);
  to.isStarted = true;
  ucontext_t first;
  getcontext(&first);
  first.uc_stack.ss_sp = const_cast<void*>(to.stack);
  first.uc_stack.ss_size = to.stackBytes;
  first.uc_link = nullptr;
  makecontext(&first, start, 0);
  setcontext(&first);
  fail("a fiber did not start");
}

void Fiber::start() {
  if (__sanitizer_finish_switch_fiber != nullptr)
    __sanitizer_finish_switch_fiber(nullptr, &scheduler_.stack, &scheduler_.stackBytes);
  current_->body_();
}

}  // namespace emulator
