#include "thread_pool.hpp"

#include <chrono>

#ifdef __x86_64__
#include <xmmintrin.h>
#endif

namespace mppi {
namespace {

// Long enough to bridge the phases of a solve and back-to-back solves; under 1% of a 25 ms period.
constexpr std::chrono::microseconds kSpinTime{200};

#ifdef __x86_64__
void relax() { _mm_pause(); }

class FlushDenormals {
 public:
  FlushDenormals() { _mm_setcsr(saved_ | 0x8040); }
  ~FlushDenormals() { _mm_setcsr(saved_); }

 private:
  const unsigned saved_ = _mm_getcsr();
};
#else
void relax() { asm volatile("yield"); }
struct FlushDenormals {};
#endif

template <class Condition>
void spinThenSleep(std::mutex& mutex, std::condition_variable& signal, const Condition& ready) {
  const auto deadline = std::chrono::steady_clock::now() + kSpinTime;
  while (!ready()) {
    if (std::chrono::steady_clock::now() > deadline) {
      std::unique_lock<std::mutex> lock(mutex);
      return signal.wait(lock, ready);
    }
    relax();
  }
}

// Passing through the mutex keeps the signal from falling between a sleeper's last check and its wait.
void notify(std::mutex& mutex, std::condition_variable& signal) {
  { const std::lock_guard<std::mutex> lock(mutex); }
  signal.notify_all();
}

}  // namespace

ThreadPool::ThreadPool(int threads) : shares_(threads < 1 ? 1 : threads) {
  try {
    for (int self = 1; self < threads; ++self) workers_.emplace_back(&ThreadPool::serve, this, self);
  } catch (...) {
    stop();
    throw;
  }
}

ThreadPool::~ThreadPool() { stop(); }

void ThreadPool::stop() {
  stopping_ = true;
  notify(mutex_, wake_);
  for (std::thread& worker : workers_) worker.join();
}

void ThreadPool::run(int count, Function function, const void* context) {
  function_ = function;
  context_ = context;
  unfinished_ = count;
  const uint64_t total = count, parts = shares_.size();
  for (uint64_t part = 0; part < parts; ++part) {
    shares_[part].range = (total * (part + 1) / parts) << 32 | total * part / parts;
  }
  ++round_;
  notify(mutex_, wake_);
  drain(0);
  spinThenSleep(mutex_, finished_, [this] { return unfinished_ == 0; });
}

void ThreadPool::drain(int self) {
  [[maybe_unused]] const FlushDenormals flush;
  int done = 0;
  for (size_t offset = 0; offset < shares_.size(); ++offset) {
    std::atomic<uint64_t>& share = shares_[(self + offset) % shares_.size()].range;
    uint64_t range = share;
    while (static_cast<uint32_t>(range) < range >> 32) {
      if (!share.compare_exchange_weak(range, range + 1)) continue;
      // A claimed task holds the round open, so these cannot change now.
      function_(context_, static_cast<int>(static_cast<uint32_t>(range)));
      ++done;
      range = share;
    }
  }
  if (done > 0 && unfinished_.fetch_sub(done) == done && self != 0) notify(mutex_, finished_);
}

void ThreadPool::serve(int self) {
  uint32_t seen = 0;
  while (true) {
    spinThenSleep(mutex_, wake_, [&] { return stopping_ || round_ != seen; });
    if (stopping_) return;
    seen = round_;
    drain(self);
  }
}

}  // namespace mppi
