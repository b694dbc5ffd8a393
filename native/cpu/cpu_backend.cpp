#include "cpu_backend.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "aligned.hpp"
#include "short/packing.hpp"
#include "thread_pool.hpp"

namespace mppi {
namespace {

constexpr int kFloatsPerCacheLine = 16;

int divideUp(int count, int size) { return (count + size - 1) / size; }

// A problem as the rollouts read it, with some of its networks in 16 bits.
struct Prepared {
  std::shared_ptr<const Problem> problem;
  Resources resources;
  std::unique_ptr<const ShortNetwork> shortNetworks[kMaxNetworks];

  Prepared(std::shared_ptr<const Problem> source, const Method& method)
      : problem(std::move(source)), resources(problem->resources()) {
    for (int index = 0; index < problem->shape().networks; ++index) {
      if (!method.shortNetworks[index]) continue;
      shortNetworks[index] = ShortNetwork::from(resources.networks[index], problem->kernels().shortKernel());
      if (!shortNetworks[index])
        throw std::invalid_argument("A network has no 16-bit form on this processor.");
      resources.networks[index].blockOverride = shortNetworks[index]->blockOverride();
    }
  }
};

class CpuBackend final : public Backend {
 public:
  CpuBackend(std::shared_ptr<const Problem> problem, SolverSize size, int threads, const Method& method)
      : prepared_(problem, method),
        kernels_(problem->kernels()),
        capacity_(size.samples),
        lanes_(kernels_.lanes),
        samples_(capacity_),
        blocks_(divideUp(samples_, lanes_)),
        values_(size.steps * problem->shape().controls),
        sumsStride_(divideUp(values_, kFloatsPerCacheLine) * kFloatsPerCacheLine),
        perturbations_(size_t{1} * blocks_ * values_ * lanes_),
        costs_(size_t{1} * blocks_ * lanes_),
        weights_(size_t{1} * blocks_ * lanes_),
        blockSums_(size_t{1} * blocks_ * sumsStride_),
        totals_(values_),
        ranking_(samples_),
        pool_(std::min(threads, blocks_)) {}

  void setProblem(std::shared_ptr<const Problem> problem, KeptMaps, const Method& method) override {
    if (&problem->kernels() != &kernels_)
      throw std::invalid_argument("The new problem is for another instruction set.");
    prepared_ = Prepared(std::move(problem), method);
  }

  void limitSamples(int most) override {
    samples_ = std::min(most, capacity_);
    blocks_ = divideUp(samples_, lanes_);
  }

  SolveSummary solve(const SolveInput& input, float* update) override {
    pool_.run(blocks_, [&](int block) {
      float* costs = &costs_[size_t{1} * block * lanes_];
      kernels_.perturbBlock(input.noise, block * lanes_, perturbationsOf(block), costs);
      prepared_.problem->table().rollOutBlock(&prepared_.resources, &input.rollout, perturbationsOf(block),
                                              costs);
    });

    SolveSummary summary = findBest();
    if (summary.finiteSamples == 0) return summary;
    kernels_.exponentiate(costs_.data(), blocks_, summary.lowestCost, input.lambda, weights_.data());
    double squares = 0;
    for (int sample = 0; sample < samples_; ++sample) {
      const double weight = weights_[sample];
      summary.exponentialSum += weight;
      squares += weight * weight;
    }
    double weightSum = summary.exponentialSum;
    const int elites = static_cast<int>((int64_t{input.elites} * samples_ + capacity_ - 1) / capacity_);
    if (elites > 0) squares = weightSum = keepElites(std::min(elites, summary.finiteSamples));
    summary.effectiveSamples = weightSum * weightSum / squares;
    weightedMean(weightSum, update);
    return summary;
  }

  void readSamples(float* costs, float* weights) override {
    std::fill(std::copy_n(costs_.data(), samples_, costs), costs + capacity_, INFINITY);
    std::fill(std::copy_n(weights_.data(), samples_, weights), weights + capacity_, 0.0f);
  }

 private:
  float* perturbationsOf(int block) const { return &perturbations_[size_t{1} * block * values_ * lanes_]; }

  // Also gives an infinite cost, and so no weight, to bad samples and to the last block's spare lanes.
  SolveSummary findBest() {
    SolveSummary summary;
    summary.samples = samples_;
    for (int sample = 0; sample < blocks_ * lanes_; ++sample) {
      float& cost = costs_[sample];
      if (sample >= samples_ || !std::isfinite(cost)) {
        cost = INFINITY;
        continue;
      }
      ++summary.finiteSamples;
      if (cost < summary.lowestCost) {
        summary.lowestCost = cost;
        summary.bestSample = sample;
      }
    }
    return summary;
  }

  int keepElites(int count) {
    for (int sample = 0; sample < samples_; ++sample) ranking_[sample] = {costs_[sample], sample};
    std::nth_element(ranking_.begin(), ranking_.begin() + (count - 1), ranking_.begin() + samples_);
    for (int rank = 0; rank < samples_; ++rank) weights_[ranking_[rank].second] = rank < count ? 1.0f : 0.0f;
    return count;
  }

  // Sums by block and then over blocks in order, so that the bits do not depend on the threads.
  void weightedMean(double weightSum, float* update) {
    pool_.run(blocks_, [&](int block) {
      kernels_.sumBlock(perturbationsOf(block), &weights_[size_t{1} * block * lanes_], values_,
                        &blockSums_[size_t{1} * block * sumsStride_]);
    });
    std::fill(totals_.begin(), totals_.end(), 0.0);
    for (int block = 0; block < blocks_; ++block) {
      const float* sums = &blockSums_[size_t{1} * block * sumsStride_];
      for (int value = 0; value < values_; ++value) totals_[value] += sums[value];
    }
    for (int value = 0; value < values_; ++value)
      update[value] = static_cast<float>(totals_[value] / weightSum);
  }

  Prepared prepared_;
  const CpuKernels& kernels_;
  const int capacity_, lanes_;
  int samples_, blocks_;
  const int values_, sumsStride_;
  AlignedFloats perturbations_, costs_, weights_, blockSums_;
  std::vector<double> totals_;
  std::vector<std::pair<float, int>> ranking_;
  ThreadPool pool_;
};

}  // namespace

std::unique_ptr<Backend> makeCpuBackend(std::shared_ptr<const Problem> problem, SolverSize size, int threads,
                                        const Method& method) {
  return std::make_unique<CpuBackend>(std::move(problem), size, threads, method);
}

}  // namespace mppi
