// The plain C data that crosses between the solver and a compiled problem, built in or a user's own.
#pragma once

#include <stdint.h>

namespace mppi {

// Raise it with any change to this file, so that a library compiled earlier is refused.
constexpr uint32_t kAbiVersion = 5;

constexpr int kMaxStates = 64;
constexpr int kMaxControls = 16;
constexpr int kMaxTerms = 32;
constexpr int kMaxParams = 4096;
constexpr int kTableFloats = 3328;
constexpr int kMaxMaps = 14;
constexpr int kMaxNetworks = 4;
constexpr int kMaxLayers = 8;
constexpr int kMaxWidth = 256;
// A layer's rows are padded with zeros to a multiple of this, the widest SIMD block.
constexpr int kRowAlignment = 32;

// At least 2 × 2. A position x is at column x·scaleX + offsetX, where whole numbers are cell centres.
struct MapView {
  const float* values;
  int columns, rows;
  float scaleX, offsetX, scaleY, offsetY;
};

// `rows` holds the biases, then one row for each input: (inputs + 1) × stride floats.
struct LayerView {
  const float* rows;
  int inputs, outputs, stride;
};

enum class Activation : int { kTanh, kRelu };

// Runs a network for one SIMD block: `inputs` and `outputs` hold each value's lanes together, aligned to
// them.
using BlockFunction = void (*)(const void* context, const float* inputs, float* outputs);

struct BlockOverride {
  BlockFunction run;
  const void* context;
};

struct NetworkView {
  LayerView layers[kMaxLayers];
  int layerCount;
  Activation activation;
  // If set, rollouts of samples call this in place of the float32 layers. Single rollouts never do.
  BlockOverride blockOverride;
};

// What a problem reads besides its parameters.
struct Resources {
  MapView maps[kMaxMaps];
  NetworkView networks[kMaxNetworks];
};

struct RolloutInput {
  int steps;
  float dt;
  const float* params;
  const float* state;
  const float* plan;  // steps × controls
  // The rest have one value for each control.
  const float* low;
  const float* high;
  const float* rateWeights;  // of the squared change from one step to the next
  const float* previous;     // the control before the first step
  // Null, or kTableFloats numbers that only some solves need. Unlike parameters, they slow no other.
  const float* table = nullptr;
};

struct ProblemShape {
  int states, controls, terms, params, maps, networks;
  // What the problem passes to and expects from each network.
  int networkInputs[kMaxNetworks], networkOutputs[kMaxNetworks];
};

// The sums that a rollout keeps after the problem's own terms.
enum CommonTerm : int { kTerminalTerm, kRateTerm, kCommonTerms };

struct CpuProblemTable {
  uint32_t abiVersion;
  const char* instructionSet;
  ProblemShape shape;
  // One SIMD block. `perturbations` is (steps × controls) × lanes; each lane's cost is added to `costs`.
  void (*rollOutBlock)(const Resources*, const RolloutInput*, const float* perturbations, float* costs);
  // One rollout of the plan itself. Writes steps × states, and terms + kCommonTerms sums.
  void (*trace)(const Resources*, const RolloutInput*, float* path, float* terms);
  // For a plant that integrates in float64. Null unless the problem has `rates`.
  void (*rates)(const Resources*, const float* params, float dt, const float* inputs, float* rates);
};

// The symbols of a problem's shared library: `extern "C"` functions that return a pointer to their table.
constexpr char kCpuTableSymbol[] = "mppiCpuProblem";
constexpr char kCudaTableSymbol[] = "mppiCudaProblem";

}  // namespace mppi
