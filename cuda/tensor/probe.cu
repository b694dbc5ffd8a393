// Runs one network alone on the tensor cores, so that its error is measured on the GPU itself.
#include <algorithm>

#include "../../native/solver/cuda.hpp"
#include "../runtime.hpp"
#include "network.cuh"
#include "packing.hpp"

namespace mppi {
namespace cuda {
namespace {

// Any network is padded to the largest shape. Zeros change no sum.
struct Row {
  float inputs[kMaxTensorInputs], outputs[kMaxTensorWidth];
};

struct ProbeJob {
  DeviceResources resources;
  Row* rows;
};

using Warp = TensorWarp<kQuad, kMaxTensorWidth>;

__global__ void __launch_bounds__(kWarpSize) probeKernel([[maybe_unused]] const ProbeJob job) {
  if constexpr (MPPI_HAS_TENSOR_CORES) {
    Row& row = job.rows[blockIdx.x * Warp::kSamples + Warp::sample()];
    Warp().run<kMaxTensorInputs, kMaxTensorWidth>(job.resources, 0, row.inputs, row.outputs);
  }
}

}  // namespace
}  // namespace cuda

void runOnTensorCores(const Problem& problem, int index, const float* inputs, int count, float* outputs) {
  using namespace cuda;
  selectDevice();
  int architecture = 0;
  check(loadKernel(probeKernel, &architecture), "load the network probe");
  if (architecture < kFirstTensorArchitecture || tensorWidthOf(problem.shape(), problem.resources()) == 0)
    throw std::invalid_argument("These networks cannot run on tensor cores here.");
  if (count == 0) return;

  const NetworkView& network = problem.resources().networks[index];
  const int inputCount = problem.shape().networkInputs[index],
            outputCount = problem.shape().networkOutputs[index];
  std::vector<float> words;
  packForTensorCores(network, kMaxTensorInputs, kMaxTensorWidth, kMaxTensorWidth, words);
  std::vector<Row> rows(roundUp(count, Warp::kSamples));
  for (int row = 0; row < count; ++row) std::copy_n(inputs + row * inputCount, inputCount, rows[row].inputs);

  const Stream stream = makeStream();
  const auto deviceWords = allocateOnDevice<float>(words.size());
  const auto deviceRows = allocateOnDevice<Row>(rows.size());
  ProbeJob job{{}, deviceRows.get()};
  job.resources.weights = deviceWords.get();
  job.resources.networks[0].hiddenLayers = network.layerCount - 1;
  job.resources.networks[0].activation = network.activation;
  complete(stream.get(), "probe a network", [&] {
    upload(deviceWords.get(), words.data(), words.size(), stream.get());
    upload(deviceRows.get(), rows.data(), rows.size(), stream.get());
    const int blocks = static_cast<int>(rows.size()) / Warp::kSamples;
    check(launch(probeKernel, {blocks, kWarpSize, 0}, stream.get(), job), "launch the network probe");
    download(rows.data(), deviceRows.get(), rows.size(), stream.get());
  });
  for (int row = 0; row < count; ++row)
    std::copy_n(rows[row].outputs, outputCount, outputs + row * outputCount);
}

}  // namespace mppi
