#pragma once

#include <string>
#include <vector>

#include "../cpu/aligned.hpp"
#include "../cpu/thread_pool.hpp"
#include "kernels.hpp"

namespace mppi::fit {

// Throws for an unknown kind, or hidden widths that training cannot take.
ModelShape shapeOf(const std::string& kind, const std::vector<int>& hiddenWidths);

struct Batch {
  const double* rows;
  size_t rowCount;
  const uint32_t* starts;
  int windows;
};

// Throws unless the rows hold each window's steps, and its history after the delay.
void checkWindows(const Batch& batch, int history, float delaySteps, int steps);

// Fills the errors. The windows must have been checked.
void compareCars(const Comparison& comparison, int threads, const std::string& instructionSet);

// Gives the loss of a model on windows of driving, and its gradient. The optimiser is the caller's.
class Trainer {
 public:
  Trainer(const ModelShape& shape, const Objective& objective, int threads,
          const std::string& instructionSet);

  int paramCount() const { return shape_.paramCount; }

  // Means over the windows, with the same bits for any number of threads. A block in which a rollout
  // diverges is left out, and the loss is infinite when all are. Throws if a window leaves the rows.
  double evaluate(const Batch& batch, const float* params, float* gradient);

 private:
  const ModelShape shape_;
  const Objective objective_;
  const FitKernels& kernels_;
  ThreadPool pool_;
  std::vector<AlignedFloats> scratch_;  // one for each thread
  std::vector<float> blockLosses_, blockGradients_;
};

}  // namespace mppi::fit
