// The CUDA runtime in C++ terms: errors throw, and resources free themselves.
#pragma once

#include <cuda_runtime.h>

#include <memory>
#include <stdexcept>
#include <string>

namespace mppi::cuda {

// CUDA_VISIBLE_DEVICES decides which GPU this is.
constexpr int kDevice = 0;

inline std::string describe(cudaError_t error) {
  return std::string(cudaGetErrorString(error)) + " (" + cudaGetErrorName(error) + ")";
}

inline void check(cudaError_t error, const char* action) {
  if (error == cudaSuccess) return;
  const char* advice = error == cudaErrorNoKernelImageForDevice
                           ? " The code was built for other GPUs; run \"npx mppi build\" on this machine."
                           : "";
  throw std::runtime_error(std::string("CUDA failed to ") + action + ": " + describe(error) + "." + advice);
}

// Other code in the process may have chosen another for this thread.
inline void selectDevice() { check(cudaSetDevice(kDevice), "select the GPU"); }

// Freeing fails only once the GPU is lost or the process is ending, when there is nothing left to do.
struct Release {
  void operator()(cudaStream_t stream) const { cudaStreamDestroy(stream); }
  void operator()(cudaArray_t array) const { cudaFreeArray(array); }
  void operator()(cudaGraph_t graph) const { cudaGraphDestroy(graph); }
  void operator()(cudaGraphExec_t graph) const { cudaGraphExecDestroy(graph); }
  void operator()(void* memory) const { cudaFree(memory); }
};

struct ReleasePinned {
  void operator()(void* memory) const { cudaFreeHost(memory); }
};

using Stream = std::unique_ptr<CUstream_st, Release>;
using Graph = std::unique_ptr<CUgraphExec_st, Release>;
template <class Item>
using OnDevice = std::unique_ptr<Item, Release>;
// Host memory that kernels can reach too, at the same address.
template <class Item>
using Pinned = std::unique_ptr<Item, ReleasePinned>;

// It does not wait for other code's work on the default stream.
inline Stream makeStream() {
  cudaStream_t stream = nullptr;
  check(cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking), "create a stream");
  return Stream(stream);
}

template <class Item>
OnDevice<Item> allocateOnDevice(size_t count) {
  void* memory = nullptr;
  check(cudaMalloc(&memory, count * sizeof(Item)), "allocate GPU memory");
  return OnDevice<Item>(static_cast<Item*>(memory));
}

template <class Item>
Pinned<Item> allocatePinned(size_t count) {
  void* memory = nullptr;
  check(cudaMallocHost(&memory, count * sizeof(Item)), "allocate pinned memory");
  return Pinned<Item>(static_cast<Item*>(memory));
}

template <class Item>
void upload(Item* to, const Item* from, size_t count, cudaStream_t stream) {
  check(cudaMemcpyAsync(to, from, count * sizeof(Item), cudaMemcpyHostToDevice, stream), "copy to the GPU");
}

template <class Item>
void download(Item* to, const Item* from, size_t count, cudaStream_t stream) {
  check(cudaMemcpyAsync(to, from, count * sizeof(Item), cudaMemcpyDeviceToHost, stream), "copy from the GPU");
}

// Runs `queue`, then waits for what it queued: if it throws too, since that work uses the caller's memory.
template <class Queue>
void complete(cudaStream_t stream, const char* action, Queue queue) {
  try {
    queue();
  } catch (...) {
    cudaStreamSynchronize(stream);
    throw;
  }
  check(cudaStreamSynchronize(stream), action);
}

// Runs `queue`, and gives what it queued as a graph in place of doing it.
template <class Queue>
Graph record(cudaStream_t stream, Queue queue) {
  // In any other mode, another thread's controller could spoil the recording by allocating.
  check(cudaStreamBeginCapture(stream, cudaStreamCaptureModeThreadLocal), "record a graph");
  cudaGraph_t recorded = nullptr;
  try {
    queue();
  } catch (...) {
    cudaStreamEndCapture(stream, &recorded);
    if (recorded != nullptr) cudaGraphDestroy(recorded);
    throw;
  }
  check(cudaStreamEndCapture(stream, &recorded), "record a graph");
  const std::unique_ptr<CUgraph_st, Release> outline(recorded);
  cudaGraphExec_t graph = nullptr;
  check(cudaGraphInstantiateWithFlags(&graph, recorded, 0), "prepare a graph");
  return Graph(graph);
}

}  // namespace mppi::cuda
