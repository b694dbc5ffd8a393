// Streams and launches.
#include "stream.hpp"

#include <set>
#include <vector>

#include "device.hpp"
#include "grid.hpp"
#include "memory.hpp"

struct CUstream_st {
  std::vector<std::function<void()>> waiting;
};

namespace emulator {
namespace {

constexpr size_t kMaxArgumentBytes = 4096;

std::set<cudaStream_t>& streams = *new std::set<cudaStream_t>;
thread_local size_t waitingWork = 0;

}  // namespace

cudaError_t enqueue(cudaStream_t stream, std::function<void()> work) {
  if (streams.count(stream) == 0) return cudaErrorInvalidValue;
  stream->waiting.push_back(std::move(work));
  ++waitingWork;
  return cudaSuccess;
}

void requireIdle() {
  if (waitingWork > 0) fail("something was freed while a stream had work");
}

cudaError_t launch(const Kernel& kernel, dim3 grid, dim3 block, size_t sharedBytes, cudaStream_t stream) {
  return runtimeCall("cudaLaunchKernel", [&] {
    if (grid.y * grid.z * block.y * block.z != 1 || block.x % kWarpSize != 0)
      fail("only one dimension of whole warps is emulated");
    if (grid.x == 0 || block.x == 0 || block.x > kMaxThreads) return cudaErrorInvalidConfiguration;
    if (sharedBytes > kMaxSharedBytes || kernel.argumentBytes > kMaxArgumentBytes)
      return cudaErrorInvalidValue;
    std::vector<uint64_t> words((kernel.argumentBytes + 7) / 8);
    memcpy(words.data(), kernel.argument, kernel.argumentBytes);
    return enqueue(stream, [=] {
      runGrid({kernel.call, kernel.function, words.data(), kernel.argumentBytes}, grid.x, block.x,
              sharedBytes);
    });
  });
}

}  // namespace emulator

using namespace emulator;

cudaError_t cudaStreamCreateWithFlags(cudaStream_t* stream, unsigned) {
  return runtimeCall(__func__, [&] {
    streams.insert(*stream = new CUstream_st);
    ++device.liveResources;
    return cudaSuccess;
  });
}

cudaError_t cudaStreamSynchronize(cudaStream_t stream) {
  const cudaError_t error = runtimeCall(__func__, [&] {
    if (streams.count(stream) == 0) fail("an unknown stream was synchronised");
    setDeviceMemoryAccessible(true);
    for (const auto& work : stream->waiting) work();
    setDeviceMemoryAccessible(false);
    return cudaSuccess;
  });
  // After an error the work is lost.
  waitingWork -= stream->waiting.size();
  stream->waiting.clear();
  return error;
}

cudaError_t cudaStreamDestroy(cudaStream_t stream) {
  return releasingCall(__func__, [&] {
    requireIdle();
    if (streams.erase(stream) == 0) return false;
    delete stream;
    return true;
  });
}
