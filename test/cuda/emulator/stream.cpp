// Streams, launches and graphs.
#include "stream.hpp"

#include <memory>
#include <set>
#include <vector>

#include "device.hpp"
#include "grid.hpp"
#include "memory.hpp"

using Work = std::vector<std::function<void()>>;

struct CUgraph_st {
  Work work;
};

struct CUgraphExec_st {
  Work work;
};

struct CUstream_st {
  Work waiting;
  std::unique_ptr<CUgraph_st> recording;
};

namespace emulator {
namespace {

constexpr size_t kMaxArgumentBytes = 4096;

std::set<cudaStream_t>& streams = *new std::set<cudaStream_t>;
std::set<cudaGraph_t>& graphs = *new std::set<cudaGraph_t>;
std::set<cudaGraphExec_t>& instances = *new std::set<cudaGraphExec_t>;
thread_local size_t waitingWork = 0;

template <class Handle>
cudaError_t create(std::set<Handle>& live, Handle handle, Handle* to) {
  live.insert(*to = handle);
  ++device.liveResources;
  return cudaSuccess;
}

template <class Handle>
cudaError_t destroy(const char* call, std::set<Handle>& live, Handle handle) {
  return releasingCall(call, [&] {
    requireIdle();
    if (live.erase(handle) == 0) return false;
    delete handle;
    return true;
  });
}

}  // namespace

cudaError_t enqueue(cudaStream_t stream, std::function<void()> work) {
  if (streams.count(stream) == 0) return cudaErrorInvalidValue;
  (stream->recording ? stream->recording->work : stream->waiting).push_back(std::move(work));
  if (!stream->recording) ++waitingWork;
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
      ++device.counts["kernelsRun"];
      runGrid({kernel.call, kernel.function, words.data(), kernel.argumentBytes}, grid.x, block.x,
              sharedBytes);
    });
  });
}

}  // namespace emulator

using namespace emulator;

cudaError_t cudaStreamCreateWithFlags(cudaStream_t* stream, unsigned) {
  return runtimeCall(__func__, [&] { return create(streams, new CUstream_st, stream); });
}

cudaError_t cudaStreamSynchronize(cudaStream_t stream) {
  const cudaError_t error = runtimeCall(__func__, [&] {
    if (streams.count(stream) == 0) fail("an unknown stream was synchronised");
    if (stream->recording) fail("a stream was synchronised while it was recorded");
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

cudaError_t cudaStreamDestroy(cudaStream_t stream) { return destroy(__func__, streams, stream); }

cudaError_t cudaStreamBeginCapture(cudaStream_t stream, cudaStreamCaptureMode) {
  return runtimeCall(__func__, [&] {
    if (streams.count(stream) == 0 || stream->recording) return cudaErrorInvalidValue;
    stream->recording = std::make_unique<CUgraph_st>();
    return cudaSuccess;
  });
}

cudaError_t cudaStreamEndCapture(cudaStream_t stream, cudaGraph_t* graph) {
  // The recording ends even if the call fails.
  std::unique_ptr<CUgraph_st> recording = std::move(stream->recording);
  return runtimeCall(__func__, [&] {
    return recording ? create(graphs, recording.release(), graph) : cudaErrorInvalidValue;
  });
}

cudaError_t cudaGraphInstantiateWithFlags(cudaGraphExec_t* instance, cudaGraph_t graph, unsigned long long) {
  return runtimeCall(__func__, [&] {
    if (graphs.count(graph) == 0) return cudaErrorInvalidValue;
    return create(instances, new CUgraphExec_st{graph->work}, instance);
  });
}

cudaError_t cudaGraphLaunch(cudaGraphExec_t instance, cudaStream_t stream) {
  return runtimeCall(__func__, [&] {
    if (instances.count(instance) == 0) fail("a graph that does not exist was launched");
    return enqueue(stream, [instance] {
      for (const auto& work : instance->work) work();
    });
  });
}

cudaError_t cudaGraphDestroy(cudaGraph_t graph) { return destroy(__func__, graphs, graph); }

cudaError_t cudaGraphExecDestroy(cudaGraphExec_t instance) { return destroy(__func__, instances, instance); }
