// Threads, barriers, shuffles and shared memory. Each thread runs as far ahead of its warp as it can, and
// each warp as far ahead of its block, which is the schedule that a missing barrier likes least.
#include "grid.hpp"

#include <dlfcn.h>

#include <algorithm>
#include <deque>

#include "device.hpp"
#include "fiber.hpp"
#include "memory.hpp"
#include "sanitizers.hpp"

dim3 threadIdx, blockIdx;

// The array that cuda/launch.cuh declares. It is twice the limit, so that there is always an end to poison.
namespace mppi::cuda {
__attribute__((visibility("default"))) alignas(16) unsigned char sharedBytes[2 * emulator::kMaxSharedBytes];
}

namespace emulator {
namespace {

struct Barrier {
  int waiting, line;
  unsigned generation;
  // Two, or a thread that is already at the next barrier would be ordered before one still leaving this.
  Ordering orderings[2];
};

struct Warp {
  Barrier barrier;
  uint64_t shuffled[2][kWarpSize];
};

struct Thread {
  Fiber fiber;
  bool isDone = false;
  const Barrier* waitsAt = nullptr;
  unsigned waitsFor = 0;

  explicit Thread(void (*body)()) : fiber(body) {}
  bool canRun() const { return !isDone && (waitsAt == nullptr || waitsAt->generation != waitsFor); }
};

// Fibers are slow to make, so every block uses the same ones.
std::deque<Thread>& threads = *new std::deque<Thread>;
Warp warps[kMaxThreads / kWarpSize];
Barrier blockBarrier;
Ordering blockStart, blockEnd;
// Other threads of the process go on with host code meanwhile. Every read of a kernel looks here, and the
// default way to find a thread's variable is a call that AddressSanitizer intercepts.
thread_local const Kernel* running __attribute__((tls_model("initial-exec")));
int blockSize;

void threadBody() {
  for (;;) {
    blockStart.acquire();
    running->call(running->function, running->argument);
    blockEnd.release();
    threads[threadIdx.x].isDone = true;
    Fiber::yield();
  }
}

void meet(Barrier& barrier, int size, int line) {
  if (barrier.waiting > 0 && barrier.line != line) fail("threads wait at different barriers");
  barrier.line = line;
  Thread& thread = threads[threadIdx.x];
  thread.waitsAt = &barrier;
  thread.waitsFor = barrier.generation;
  if (++barrier.waiting == size) {
    barrier.waiting = 0;
    ++barrier.generation;
  }
  Fiber::yield();
  thread.waitsAt = nullptr;
}

void meetInOrder(Barrier& barrier, int size, int line) {
  Ordering& ordering = barrier.orderings[barrier.generation % 2];
  ordering.release();
  meet(barrier, size, line);
  ordering.acquire();
}

int scheduled(int turn, int count) {
  return device.quirk == Quirk::kReversedSchedule ? count - 1 - turn : turn;
}

// Gives whether any of its threads could run.
bool resumeWarp(int warp) {
  bool ran = false;
  for (int turn = 0; turn < kWarpSize; ++turn) {
    threadIdx.x = warp * kWarpSize + scheduled(turn, kWarpSize);
    Thread& thread = threads[threadIdx.x];
    if (!thread.canRun()) continue;
    thread.fiber.resume();
    ran = true;
  }
  return ran;
}

void runBlock() {
  for (int index = 0; index < blockSize; ++index) threads[index].isDone = false;
  blockStart.release();
  const int warpCount = blockSize / kWarpSize;
  for (bool ran = true; ran;) {
    ran = false;
    for (int turn = 0; turn < warpCount; ++turn) {
      while (resumeWarp(scheduled(turn, warpCount))) ran = true;
    }
  }
  for (int index = 0; index < blockSize; ++index) {
    if (!threads[index].isDone) fail("a barrier or shuffle is not reached by all of its threads");
  }
  blockEnd.acquire();
}

bool isReachableFromKernel(const void* address) {
  Dl_info constantTable;
  return isWithin(address, mppi::cuda::sharedBytes, kMaxSharedBytes) || Fiber::stackHolds(address) ||
         isWithin(address, running->argument, running->argumentBytes) || address == &threadIdx ||
         address == &blockIdx || isOnDevice(address, 1) || isPinned(address, 1) ||
         dladdr(address, &constantTable) != 0;
}

}  // namespace

void runGrid(const Kernel& kernel, int blocks, int threadCount, size_t sharedBytes) {
  auto& shared = mppi::cuda::sharedBytes;
  while (static_cast<int>(threads.size()) < threadCount) threads.emplace_back(threadBody);
  running = &kernel;
  blockSize = threadCount;
  setAccessible(shared, sizeof shared, false);
  setAccessible(shared, sharedBytes, true);
  for (int turn = 0; turn < blocks; ++turn) {
    blockIdx.x = scheduled(turn, blocks);
    // All ones is a NaN, so what was never written spoils the result.
    memset(shared, 0xff, sharedBytes);
    if (device.quirk != Quirk::kLostBlock || blockIdx.x != 1) runBlock();
  }
  running = nullptr;
}

unsigned warpMeetings() { return warps[threadIdx.x / kWarpSize].barrier.generation; }

void meetWarp(int line) { meet(warps[threadIdx.x / kWarpSize].barrier, kWarpSize, line); }

uint64_t shuffle(unsigned mask, uint64_t bits, unsigned sourceLane, int line) {
  if (mask != 0xffffffffu || sourceLane >= kWarpSize) fail("a shuffle is not of one whole warp");
  const int lane = threadIdx.x % kWarpSize;
  uint64_t* shuffled = warps[threadIdx.x / kWarpSize].shuffled[warpMeetings() % 2];
  shuffled[lane] = bits;
  meetWarp(line);
  return shuffled[device.quirk == Quirk::kDeafShuffles ? lane : sourceLane];
}

bool allOfWarp(unsigned mask, bool condition, int line) {
  const uint64_t* votes = warps[threadIdx.x / kWarpSize].shuffled[warpMeetings() % 2];
  shuffle(mask, condition, 0, line);
  return std::count(votes, votes + kWarpSize, 1) == kWarpSize;
}

bool losesAtomics() { return device.quirk == Quirk::kLostAtomics && threadIdx.x % 2 == 1; }

}  // namespace emulator

// Under AddressSanitizer, the linker sends every read of a float or an int through here.
extern "C" __attribute__((visibility("default"))) void __wrap___asan_load4(const void* address) {
  __asan_load4(address);
  if (emulator::running != nullptr && !emulator::isReachableFromKernel(address))
    emulator::fail("a kernel read host memory that is not pinned");
}

void __syncthreads(int line) { emulator::meetInOrder(emulator::blockBarrier, emulator::blockSize, line); }

void __syncwarp(int line) {
  using namespace emulator;
  meetInOrder(warps[threadIdx.x / kWarpSize].barrier, kWarpSize, line);
}
