#pragma once

#include <cuda_runtime.h>

#include <functional>

namespace emulator {

// Work waits until the stream is synchronised, as late as a GPU may leave it.
cudaError_t enqueue(cudaStream_t stream, std::function<void()> work);

// Fails if this thread has work waiting, which might use what is about to be freed.
void requireIdle();

}  // namespace emulator
