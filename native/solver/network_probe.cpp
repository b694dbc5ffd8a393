#include "network_probe.hpp"

#include <algorithm>

#include "../cpu/short/packing.hpp"

namespace mppi {
namespace {

// Takes a network's place in a block's rollout.
struct Recorder {
  const Problem& problem;
  int network;
  std::vector<float>& rows;

  static void run(const void* context, const float* inputs, float* outputs) {
    const auto& [problem, network, rows] = *static_cast<const Recorder*>(context);
    const int lanes = problem.kernels().lanes, inputCount = problem.shape().networkInputs[network];
    for (int lane = 0; lane < lanes; ++lane) {
      for (int i = 0; i < inputCount; ++i) rows.push_back(inputs[i * lanes + lane]);
      float results[kMaxWidth];
      runInFloat32(problem, network, &rows[rows.size() - inputCount], 1, results);
      for (int i = 0; i < problem.shape().networkOutputs[network]; ++i)
        outputs[i * lanes + lane] = results[i];
    }
  }
};

}  // namespace

std::vector<std::vector<float>> recordNetworkInputs(const Problem& problem, const NoiseInput& noise,
                                                    const RolloutInput& rollout, int samples) {
  const int networks = problem.shape().networks, lanes = problem.kernels().lanes;
  std::vector<std::vector<float>> rows(networks);
  std::vector<Recorder> recorders;
  for (int index = 0; index < networks; ++index) recorders.push_back({problem, index, rows[index]});
  Resources resources = problem.resources();
  for (int index = 0; index < networks; ++index)
    resources.networks[index].blockOverride = {&Recorder::run, &recorders[index]};

  const AlignedFloats perturbations(size_t{1} * noise.steps * noise.controls * lanes), costs(lanes);
  for (int first = 0; first < samples; first += lanes) {
    problem.kernels().perturbBlock(noise, first, perturbations.data(), costs.data());
    problem.table().rollOutBlock(&resources, &rollout, perturbations.data(), costs.data());
  }
  return rows;
}

void runInFloat32(const Problem& problem, int network, const float* inputs, int count, float* outputs) {
  const ProblemShape& shape = problem.shape();
  for (int row = 0; row < count; ++row) {
    problem.kernels().runNetworkOnce(problem.resources().networks[network],
                                     inputs + row * shape.networkInputs[network],
                                     outputs + row * shape.networkOutputs[network]);
  }
}

std::optional<ShortFormat> runIn16Bits(const Problem& problem, int network, const float* inputs, int count,
                                       float* outputs) {
  const auto packed =
      ShortNetwork::from(problem.resources().networks[network], problem.kernels().shortKernel());
  if (!packed) return std::nullopt;
  const auto [run, context] = packed->blockOverride();
  const int lanes = problem.kernels().lanes;
  const int inputCount = problem.shape().networkInputs[network],
            outputCount = problem.shape().networkOutputs[network];
  const AlignedFloats in(inputCount * lanes), out(outputCount * lanes);
  for (int first = 0; first < count; first += lanes) {
    const int used = std::min(lanes, count - first);
    for (int lane = 0; lane < used; ++lane) {
      for (int i = 0; i < inputCount; ++i) in[i * lanes + lane] = *inputs++;
    }
    run(context, in.data(), out.data());
    for (int lane = 0; lane < used; ++lane) {
      for (int i = 0; i < outputCount; ++i) *outputs++ = out[i * lanes + lane];
    }
  }
  return packed->format();
}

}  // namespace mppi
