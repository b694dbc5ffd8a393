// Device memory, pinned memory and copies between them.
#include "memory.hpp"

#include "device.hpp"
#include "sanitizers.hpp"
#include "stream.hpp"

namespace emulator {
namespace {

class Heap {
 public:
  cudaError_t allocate(void** memory, size_t bytes) {
    if (posix_memalign(memory, 256, bytes) != 0) return cudaErrorMemoryAllocation;
    // All ones is a NaN, so what was never written spoils the result.
    memset(*memory, 0xff, bytes);
    blocks_[static_cast<const char*>(*memory)] = bytes;
    ++device.liveResources;
    return cudaSuccess;
  }

  bool release(void* memory) {
    requireIdle();
    if (blocks_.erase(static_cast<const char*>(memory)) == 0) return false;
    free(memory);
    return true;
  }

  bool holds(const void* start, size_t bytes) const {
    const char* first = static_cast<const char*>(start);
    auto block = blocks_.upper_bound(first);
    if (block == blocks_.begin()) return false;
    --block;
    return first + bytes <= block->first + block->second;
  }

  void setAccessible(bool accessible) const {
    for (const auto& [start, bytes] : blocks_) emulator::setAccessible(start, bytes, accessible);
  }

  void markRead() const {
    if (__tsan_read_range == nullptr) return;
    for (const auto& [start, bytes] : blocks_) __tsan_read_range(start, bytes);
  }

 private:
  std::map<const char*, size_t> blocks_;
};

Heap& deviceHeap = *new Heap;
Heap& pinnedHeap = *new Heap;

}  // namespace

bool isOnDevice(const void* start, size_t bytes) { return deviceHeap.holds(start, bytes); }

bool isPinned(const void* start, size_t bytes) { return pinnedHeap.holds(start, bytes); }

void setDeviceMemoryAccessible(bool accessible) { deviceHeap.setAccessible(accessible); }

}  // namespace emulator

using namespace emulator;

// A fence hands a block's writes to other blocks, which here run later anyway. So it counts as reading all of
// them: ThreadSanitizer then reports any write that no barrier has put before it.
void __threadfence() { deviceHeap.markRead(); }

cudaError_t cudaMalloc(void** memory, size_t bytes) {
  return runtimeCall(__func__, [&] {
    const cudaError_t error = deviceHeap.allocate(memory, bytes);
    deviceHeap.setAccessible(false);
    return error;
  });
}

cudaError_t cudaMallocHost(void** memory, size_t bytes) {
  return runtimeCall(__func__, [&] { return pinnedHeap.allocate(memory, bytes); });
}

cudaError_t cudaFree(void* memory) {
  return releasingCall(__func__, [&] { return deviceHeap.release(memory); });
}

cudaError_t cudaFreeHost(void* memory) {
  return releasingCall(__func__, [&] { return pinnedHeap.release(memory); });
}

cudaError_t cudaMemcpyAsync(void* to, const void* from, size_t bytes, cudaMemcpyKind kind,
                            cudaStream_t stream) {
  return runtimeCall(__func__, [&] {
    const bool isUpload = kind == cudaMemcpyHostToDevice;
    const void* host = isUpload ? from : to;
    if (!isOnDevice(isUpload ? to : from, bytes) || isOnDevice(host, 1)) return cudaErrorInvalidValue;
    if (!pinnedHeap.holds(host, bytes)) ++device.counts["unpinnedCopies"];
    return enqueue(stream, [=] {
      device.counts[isUpload ? "bytesToDevice" : "bytesToHost"] += bytes;
      memcpy(to, from, bytes);
    });
  });
}

cudaError_t cudaMemsetAsync(void* to, int value, size_t bytes, cudaStream_t stream) {
  return runtimeCall(__func__, [&] {
    return isOnDevice(to, bytes) ? enqueue(stream, [=] { memset(to, value, bytes); }) : cudaErrorInvalidValue;
  });
}
