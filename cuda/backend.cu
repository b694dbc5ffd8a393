// A solve is one copy in, four kernels and one copy out, on one stream.
#include "../native/solver/cuda.hpp"
#include "device_problem.hpp"
#include "inputs.hpp"
#include "kernels.hpp"

namespace mppi {
namespace cuda {
namespace {

constexpr int kTotalsFloats = sizeof(Totals) / sizeof(float);

class CudaBackend final : public Backend {
 public:
  CudaBackend(const Problem& problem, SolverSize size)
      : values_(size.steps * problem.shape().controls),
        padded_(roundUp(size.samples, kSampleAlignment)),
        stream_(makeStream()),
        problem_(std::make_unique<DeviceProblem>(problem, DeviceProblem::Textures{}, stream_.get())),
        inputs_(size.steps, problem.shape().controls),
        perturbations_(allocateOnDevice(size_t{1} * values_ * padded_)),
        costs_(allocateOnDevice(padded_)),
        weights_(allocateOnDevice(size.samples)),
        results_(allocateOnDevice(kTotalsFloats + values_)),
        pinnedResults_(allocatePinned(kTotalsFloats + values_)),
        samples_{size.samples, padded_, perturbations_.get(), costs_.get(), weights_.get()} {}

  void setProblem(std::shared_ptr<const Problem> problem, KeptMaps keptMaps) override {
    selectDevice();
    problem_ = std::make_unique<DeviceProblem>(*problem, problem_->texturesOf(keptMaps), stream_.get());
  }

  SolveSummary solve(const SolveInput& input, float* update) override {
    selectDevice();
    complete(stream_.get(), "run a solve", [&] { queueSolve(input); });
    Totals totals;
    memcpy(&totals, pinnedResults_.get(), sizeof totals);
    if (totals.finiteSamples == 0) return {};
    std::copy_n(pinnedResults_.get() + kTotalsFloats, values_, update);
    return {totals.finiteSamples, totals.bestSample, totals.lowestCost, totals.exponentialSum,
            totals.weightSum * totals.weightSum / totals.squaredWeightSum};
  }

  void readSamples(float* costs, float* weights) override {
    selectDevice();
    complete(stream_.get(), "read the samples", [&] {
      download(costs, samples_.costs, samples_.count, stream_.get());
      download(weights, samples_.weights, samples_.count, stream_.get());
    });
  }

 private:
  void queueSolve(const SolveInput& hostInput) {
    const cudaStream_t stream = stream_.get();
    const SolveInput input = inputs_.send(hostInput, problem_->table().shape, stream);
    const RolloutJob job{problem_->resources(), input.rollout, padded_, samples_.perturbations,
                         samples_.costs};
    auto* totals = reinterpret_cast<Totals*>(results_.get());
    check(drawNoise(input.noise, samples_, stream), "launch the noise kernel");
    check(problem_->table().rollOut(&job, stream), "launch the rollout kernel");
    check(weighSamples(samples_, input.lambda, input.elites, totals, stream), "launch the weights kernel");
    check(averageSamples(samples_, totals, values_, results_.get() + kTotalsFloats, stream),
          "launch the update kernel");
    download(pinnedResults_.get(), results_.get(), kTotalsFloats + values_, stream);
  }

  const int values_, padded_;
  const Stream stream_;
  std::unique_ptr<DeviceProblem> problem_;
  Inputs inputs_;
  const DeviceFloats perturbations_, costs_, weights_, results_;
  const PinnedFloats pinnedResults_;
  const Samples samples_;
};

}  // namespace
}  // namespace cuda

std::unique_ptr<Backend> makeCudaBackend(std::shared_ptr<const Problem> problem, SolverSize size) {
  cuda::selectDevice();
  return std::make_unique<cuda::CudaBackend>(*problem, size);
}

}  // namespace mppi
