// The runtime's calls about the GPU itself.
#include "device.hpp"

namespace emulator {

// Like all of the emulator's state it is never destroyed: solvers may be freed while the process exits.
Device& device = *new Device;

namespace {

struct ErrorText {
  const char *name, *description;
};

ErrorText textOf(cudaError_t error) {
  switch (error) {
    case cudaErrorInvalidValue:
      return {"cudaErrorInvalidValue", "invalid argument"};
    case cudaErrorMemoryAllocation:
      return {"cudaErrorMemoryAllocation", "out of memory"};
    case cudaErrorNoKernelImageForDevice:
      return {"cudaErrorNoKernelImageForDevice", "no kernel image for the device"};
    case cudaErrorIllegalAddress:
      return {"cudaErrorIllegalAddress", "illegal memory access"};
    default:
      return {"cudaErrorUnknown", "unknown error"};
  }
}

cudaError_t checkIndex(int index) { return index == 0 ? cudaSuccess : cudaErrorInvalidValue; }

}  // namespace
}  // namespace emulator

using namespace emulator;

const char* cudaGetErrorName(cudaError_t error) { return textOf(error).name; }
const char* cudaGetErrorString(cudaError_t error) { return textOf(error).description; }

cudaError_t cudaDriverGetVersion(int* version) {
  return runtimeCall(__func__, [&] {
    *version = device.driverVersion;
    return cudaSuccess;
  });
}

cudaError_t cudaGetDeviceCount(int* count) {
  return runtimeCall(__func__, [&] {
    if (device.driverVersion / 1000 < CUDART_VERSION / 1000) return cudaErrorInsufficientDriver;
    *count = 1;
    return cudaSuccess;
  });
}

cudaError_t cudaGetDeviceProperties(cudaDeviceProp* properties, int index) {
  return runtimeCall(__func__, [&] {
    *properties = {"Emulated GPU", device.architecture / 10, device.architecture % 10};
    return checkIndex(index);
  });
}

cudaError_t cudaSetDevice(int index) {
  return runtimeCall(__func__, [&] { return checkIndex(index); });
}

cudaError_t cudaFuncGetAttributes(cudaFuncAttributes* attributes, const void*) {
  return runtimeCall(__func__, [&] {
    attributes->ptxVersion = device.architecture;
    return cudaSuccess;
  });
}
