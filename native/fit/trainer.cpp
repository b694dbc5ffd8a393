#include "trainer.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "../core/car/models/basis.hpp"
#include "../core/car/models/bicycle.hpp"
#include "../core/car/models/hybrid.hpp"
#include "../cpu/instruction_set.hpp"

namespace mppi {

#define MPPI_DECLARE(name)                  \
  namespace name {                          \
  extern const fit::FitKernels kFitKernels; \
  }
MPPI_FOR_EACH_INSTRUCTION_SET(MPPI_DECLARE)

namespace fit {
namespace {

const FitKernels& kernelsFor(const std::string& instructionSet) {
#define MPPI_ADDRESS(name) &name::kFitKernels,
  static const FitKernels* const kTables[] = {MPPI_FOR_EACH_INSTRUCTION_SET(MPPI_ADDRESS)};
  return *kTables[instructionSetIndex(instructionSet)];
}

}  // namespace

void checkWindows(const Batch& batch, int history, float delaySteps, int steps) {
  if (batch.windows < 1) throw std::invalid_argument("A batch needs at least one window.");
  const double reach = history + 1 + std::floor(delaySteps);
  for (int window = 0; window < batch.windows; ++window) {
    const size_t start = batch.starts[window];
    if (!(delaySteps >= 0 && delaySteps <= kMaxDelaySteps && reach <= static_cast<double>(start) &&
          start + steps < batch.rowCount)) {
      throw std::out_of_range("The window at row " + std::to_string(start) + " reaches outside the data.");
    }
  }
}

void compareCars(const Comparison& comparison, int threads, const std::string& instructionSet) {
  const FitKernels& kernels = kernelsFor(instructionSet);
  const int blocks = (comparison.windows + kernels.lanes - 1) / kernels.lanes;
  ThreadPool pool(std::min(threads, blocks));
  std::vector<AlignedFloats> scratch;
  for (int task = 0; task < pool.threads(); ++task)
    scratch.emplace_back(kernels.comparisonFloats(comparison));
  std::atomic<int> nextBlock{0};
  pool.run(pool.threads(), [&](int task) {
    for (int block = nextBlock++; block < blocks; block = nextBlock++)
      kernels.compare(comparison, block * kernels.lanes, scratch[task].data());
  });
}

ModelShape shapeOf(const std::string& kind, const std::vector<int>& hiddenWidths) {
  if (kind == "basis")
    return {ModelKind::kBasis, kTimingParams + car::kRates * car::kBasisTerms, 0, {}, nullptr};
  if (kind == "bicycle") return {ModelKind::kBicycle, kTimingParams + car::kBicycleParams, 0, {}, nullptr};
  const bool isHybrid = kind == "hybrid";
  if (kind != "network" && !isHybrid)
    throw std::invalid_argument("There is no model \"" + kind + "\" to train.");
  if (hiddenWidths.size() >= kMaxLayers) throw std::invalid_argument("The network has too many layers.");
  ModelShape shape{isHybrid ? ModelKind::kHybrid : ModelKind::kNetwork,
                   kTimingParams,
                   0,
                   {isHybrid ? car::Hybrid::kNetworkInputs : int{car::kInputs}},
                   nullptr};
  const auto addLayer = [&shape](int outputs) {
    shape.paramCount += (shape.widths[shape.layerCount] + 1) * outputs;
    shape.widths[++shape.layerCount] = outputs;
  };
  for (const int width : hiddenWidths) {
    if (width <= 0 || width > kMaxWidth || width % kWidthUnit != 0) {
      throw std::invalid_argument("A hidden layer's width must be a multiple of 8, up to 256.");
    }
    addLayer(width);
  }
  addLayer(isHybrid ? car::Hybrid::kNetworkOutputs : car::kRates);
  return shape;
}

Trainer::Trainer(const ModelShape& shape, const Objective& objective, int threads,
                 const std::string& instructionSet)
    : shape_(shape), objective_(objective), kernels_(kernelsFor(instructionSet)), pool_(threads) {
  for (int thread = 0; thread < threads; ++thread)
    scratch_.emplace_back(kernels_.scratchFloats(shape, objective));
}

double Trainer::evaluate(const Batch& batch, const float* params, float* gradient) {
  checkWindows(batch, objective_.history, params[kDelaySteps], objective_.steps);
  const int lanes = kernels_.lanes, blocks = (batch.windows + lanes - 1) / lanes;
  const size_t count = shape_.paramCount;
  const auto windowsIn = [&](int block) { return std::min(lanes, batch.windows - block * lanes); };
  blockLosses_.resize(blocks);
  blockGradients_.resize(blocks * count);
  // A task is one scratch buffer, which then stays in one core's cache for block after block.
  std::atomic<int> nextBlock{0};
  pool_.run(std::min(pool_.threads(), blocks), [&](int task) {
    for (int block = nextBlock++; block < blocks; block = nextBlock++) {
      blockLosses_[block] =
          kernels_.differentiate({&shape_, &objective_, params, batch.rows, batch.starts + block * lanes,
                                  windowsIn(block), scratch_[task].data(), &blockGradients_[block * count]});
    }
  });

  std::fill_n(gradient, count, 0.0f);
  double loss = 0;
  int windows = 0;
  for (int block = 0; block < blocks; ++block) {
    const float* part = &blockGradients_[block * count];
    const auto finite = [](float value) { return std::fabs(value) < 1e30f; };
    if (!finite(blockLosses_[block]) || !std::all_of(part, part + count, finite)) continue;
    for (size_t i = 0; i < count; ++i) gradient[i] += part[i];
    loss += blockLosses_[block];
    windows += windowsIn(block);
  }
  if (windows == 0) return INFINITY;
  for (size_t i = 0; i < count; ++i) gradient[i] /= static_cast<float>(windows);
  return loss / windows;
}

}  // namespace fit
}  // namespace mppi
