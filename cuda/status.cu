// Finds the GPU, or says why there is none.
#include "../native/solver/cuda.hpp"
#include "runtime.hpp"

namespace mppi {
namespace {

std::string versionText(int version) {
  return std::to_string(version / 1000) + "." + std::to_string(version % 1000 / 10);
}

std::string explain(cudaError_t error) {
  if (error == cudaErrorNoDevice) return "the NVIDIA driver finds no GPU";
  if (error != cudaErrorInsufficientDriver) return "CUDA does not start: " + cuda::describe(error);
  // The runtime gives this one error for an old driver and for none.
  int driver = 0;
  if (cudaDriverGetVersion(&driver) != cudaSuccess || driver == 0) return "no NVIDIA driver is installed";
  return "the NVIDIA driver supports CUDA " + versionText(driver) + ", but the addon was built with CUDA " +
         versionText(CUDART_VERSION);
}

}  // namespace

CudaStatus cudaStatus() {
  int count = 0;
  cudaDeviceProp properties;
  cudaError_t error = cudaGetDeviceCount(&count);
  if (error == cudaSuccess)
    error = count > 0 ? cudaGetDeviceProperties(&properties, cuda::kDevice) : cudaErrorNoDevice;
  if (error != cudaSuccess) return {true, "", explain(error), 0};
  return {true, properties.name, "", 10 * properties.major + properties.minor};
}

}  // namespace mppi
