// From costs to MPPI's update, without a second kernel.
//
// A Part's weights are relative to its own best sample, so parts merge in any grouping, and a sample is a
// part too. Each block merges its samples. Then, of each group of blocks, the last to finish merges theirs,
// and so on up. Which block that is varies, but the order of every sum does not.
#pragma once

#include "../ranking.cuh"
#include "layout.hpp"

namespace mppi::cuda {

// The weighted sums of perturbations of `count` parts: first[value · stride + part].
struct Rows {
  const float* first;
  int stride, count;
};

__device__ __forceinline__ Part emptyPart() { return {rankKey(INFINITY, 0), 0, 0, 0}; }

__device__ __forceinline__ Part partOfSample(float cost, int sample) {
  return abs(cost) < INFINITY ? Part{rankKey(cost, sample), 1, 1, 1} : emptyPart();
}

// Every thread brings a part, and gets the whole. Unless `slot` is negative, the part's scale is left there.
__device__ __forceinline__ Part weigh(Part own, int slot, float lambda, Workspace& shared) {
  const RankKey best = shared.best(own.best, Least());
  const float scale = own.finiteSamples > 0 ? exp((costOf(best) - costOf(own.best)) / lambda) : 0.0f;
  if (slot >= 0) shared.scales[slot] = scale;
  return {best, shared.weights(own.weightSum * scale, Add()),
          shared.squares(own.squaredWeightSum * scale * scale, Add()),
          shared.finite(static_cast<int>(own.finiteSamples), Add())};
}

// to[value · stride] = factor · Σ scales[part] · rows[value][part]
__device__ __forceinline__ void sumRows(Rows rows, int values, const float* scales, float factor, float* to,
                                        int stride) {
  // Several rows at a time, so that their loads are in flight together.
  constexpr int kBatch = 5, kTeams = kFusedThreads / kThreadsPerRow;
  const int team = threadIdx.x / kThreadsPerRow, member = threadIdx.x % kThreadsPerRow;
  for (int first = 0; first < values; first += kBatch * kTeams) {
    float sums[kBatch] = {};
    for (int part = member; part < rows.count; part += kThreadsPerRow) {
      MPPI_UNROLL
      for (int i = 0; i < kBatch; ++i) {
        const int value = first + i * kTeams + team;
        if (value < values) sums[i] += scales[part] * rows.first[value * rows.stride + part];
      }
    }
    MPPI_UNROLL
    for (int i = 0; i < kBatch; ++i) {
      MPPI_UNROLL
      for (int distance = 1; distance < kThreadsPerRow; distance *= 2)
        sums[i] += __shfl_xor_sync(kWholeWarp, sums[i], distance);
      const int value = first + i * kTeams + team;
      if (member == 0 && value < values) to[value * stride] = sums[i] * factor;
    }
  }
}

// Publishes what the block has written, and gives whether the `size` blocks of its group have all done so.
__device__ __forceinline__ bool finishesGroup(unsigned* ticket, int size, Workspace& shared) {
  __syncthreads();
  if (threadIdx.x == 0) {
    __threadfence();
    // The count wraps to 0, ready for the next solve.
    shared.isLastOfGroup = atomicInc(ticket, size - 1) == static_cast<unsigned>(size - 1);
    __threadfence();
  }
  __syncthreads();
  return shared.isLastOfGroup;
}

// `own`, `slot` and `rows` are of the block's samples. The last block of all writes the job's results.
__device__ __forceinline__ void mergeBlocks(const FusedJob& job, int values, float lambda, Part own, int slot,
                                            Rows rows, Workspace& shared) {
  MergeSpace level = job.merge;
  for (int index = blockIdx.x, peers = job.blocks;; index /= kFusedThreads, peers = groupsOf(peers)) {
    const Part whole = weigh(own, slot, lambda, shared);
    const bool isTop = peers == 1;
    const int stride = groupsOf(peers) * kFusedThreads;
    sumRows(rows, values, shared.scales, isTop ? 1 / whole.weightSum : 1.0f,
            isTop ? job.update : level.rows + index, isTop ? 1 : stride);
    if (isTop) {
      if (threadIdx.x == 0) {
        *job.totals = {whole.weightSum,    whole.weightSum,      whole.squaredWeightSum,
                       costOf(whole.best), sampleOf(whole.best), whole.finiteSamples};
      }
      return;
    }
    if (threadIdx.x == 0) level.parts[index] = whole;
    const int group = index / kFusedThreads, first = group * kFusedThreads;
    const int size = Least()(peers - first, kFusedThreads);
    if (!finishesGroup(level.tickets + group, size, shared)) return;

    slot = static_cast<int>(threadIdx.x) < size ? static_cast<int>(threadIdx.x) : -1;
    own = slot >= 0 ? level.parts[first + slot] : emptyPart();
    rows = {level.rows + first, stride, size};
    level = {level.parts + stride, level.rows + values * stride, level.tickets + groupsOf(peers)};
  }
}

}  // namespace mppi::cuda
