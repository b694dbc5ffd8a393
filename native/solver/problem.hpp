// A compiled problem with its maps and networks, checked against each other. It does not change once made.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "../cpu/aligned.hpp"
#include "../cpu/kernels.hpp"

namespace mppi {

struct LayerSource {
  const float* weights;  // outputs × inputs
  const float* biases;
  int inputs, outputs;
};

struct NetworkSource {
  std::vector<LayerSource> layers;
  Activation activation;
};

struct ProblemSource {
  std::string kernel;                   // a built-in's name, or the absolute path of a shared library
  std::string instructionSet;           // for a built-in; a library names its own
  std::vector<MapView> maps;            // borrowed, since they can be large: they must outlive the Problem
  std::vector<NetworkSource> networks;  // copied
};

class Problem {
 public:
  explicit Problem(const ProblemSource& source);

  const std::string& kernel() const { return kernel_; }
  const CpuProblemTable& table() const { return *table_; }
  const ProblemShape& shape() const { return table_->shape; }
  const CpuKernels& kernels() const { return *kernels_; }
  const Resources& resources() const { return resources_; }

  // Calls a table function of the problem's library. Null for a built-in, or if the library lacks it.
  const void* libraryTable(const char* symbol) const;

  // One sample's perturbations (steps × controls), drawn again as any back end draws them.
  void drawSample(const NoiseInput& noise, int sample, float* perturbations) const;

 private:
  void findTable(const ProblemSource& source);
  NetworkView pack(const NetworkSource& network, int inputs, int outputs);

  std::string kernel_;
  void* library_ = nullptr;
  const CpuProblemTable* table_ = nullptr;
  const CpuKernels* kernels_ = nullptr;
  Resources resources_{};
  std::vector<AlignedFloats> layerRows_;
};

}  // namespace mppi
