#pragma once

#include <atomic>
#include <condition_variable>
#include <cstdint>
#include <mutex>
#include <thread>
#include <vector>

namespace mppi {

// Runs numbered tasks on the calling thread and on persistent workers, which sleep when there is no work.
//
// Each thread starts on its own share, so that it meets the same data every time, and then takes from the
// others'. A worker that wakes late therefore delays nothing.
class ThreadPool {
 public:
  // `threads` counts the caller.
  explicit ThreadPool(int threads);
  ~ThreadPool();

  int threads() const { return static_cast<int>(shares_.size()); }

  // Calls task(index) for each index below `count`, and returns when all have. Tasks must not throw. On x86
  // they run with denormal numbers flushed to zero, which would otherwise slow them a hundredfold.
  template <class Task>
  void run(int count, const Task& task) {
    run(
        count, [](const void* context, int index) { (*static_cast<const Task*>(context))(index); }, &task);
  }

 private:
  using Function = void (*)(const void*, int);

  // The next task in the low half and the end in the high half, so that one atomic step claims a task.
  struct alignas(64) Share {
    std::atomic<uint64_t> range{0};
  };

  void run(int count, Function function, const void* context);
  void drain(int self);
  void serve(int self);
  void stop();

  std::vector<Share> shares_;
  std::vector<std::thread> workers_;
  Function function_ = nullptr;
  const void* context_ = nullptr;
  alignas(64) std::atomic<int> unfinished_{0};
  alignas(64) std::atomic<uint32_t> round_{0};
  std::atomic<bool> stopping_{false};
  std::mutex mutex_;
  std::condition_variable wake_, finished_;
};

}  // namespace mppi
