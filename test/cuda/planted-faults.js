// Shows that the emulator's checks can fail: each fault is planted in a copy of cuda/. `npm run test:emulator` runs it.
const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { filesIn } = require("../../scripts/build/native.js");
const { root, scratch } = require("../support/index.js");
const { runEmulated } = require("./emulator/build.js");

/** It reaches every barrier. */
const VICTIM = ["test/cuda/backend.emulated.js", "--grep", "in whatever order"];

const read = (file) => fs.readFileSync(path.join(root, file), "utf8");

/** Only the victim's kernels, since a fault in a header compiles this file again. */
const ONE_BUILT_IN = `
#include "../native/core/built_in.hpp"
#include "kernels.hpp"
#include "problem_table.cuh"

namespace mppi::cuda {
using Car = car::Problem<car::Network>;

const ProblemTable* builtInProblem(const char*) {
  static constexpr ProblemTable kTable = {
      kAbiVersion, kCudaAbiVersion, Car::shape(),
      [](const DeviceResources*) { return cudaSuccess; },
      [](const RolloutJob* job, cudaStream_t stream) {
        using Layout = RolloutLayout<Car>;
        const size_t bytes = Layout::bytes(kCommonWidth, job->resources.weightCount);
        return launch(rolloutKernel<Car, NetworkKind::kCommon>,
                      {job->samples.padded / Layout::kSamples, Layout::kThreads, bytes}, stream, *job);
      },
      [](int, int, int* architecture) { return *architecture = kFirstTensorArchitecture, cudaSuccess; },
      [](const FusedJob* job, size_t bytes, cudaStream_t stream) {
        return launch(fusedKernel<Car, TensorWarp<1, kNarrowTensorWidth>>, {job->blocks, kFusedThreads, bytes}, stream, *job);
      }};
  return &kTable;
}
}
`;

const REMOVED_BARRIERS = filesIn("cuda").flatMap((file) =>
  [...read(file).matchAll(/__sync(threads|warp)\(\);/g)].map(({ 0: barrier, index, input }) => ({
    title: `the removal of the barrier at ${file}:${input.slice(0, index).split("\n").length}`,
    file,
    edit: (text) => text.slice(0, index) + text.slice(index + barrier.length),
    sanitizer: "thread",
    report: /ThreadSanitizer: data race/,
  })),
);

const OTHER_FAULTS = [
  {
    title: "an index one past the end of device memory",
    file: "cuda/plain/update.cu",
    edit: (text) => text.replace("sample < job.samples.count", "sample <= job.samples.count"),
    report: /AddressSanitizer: heap-buffer-overflow.*updateKernel/s,
  },
  {
    title: "an index past the end of shared memory",
    file: "cuda/plain/update.cu",
    edit: (text) => text.replace("sizeof(Sum)", "sizeof(Sum) - 8"),
    report: /AddressSanitizer: use-after-poison.*updateKernel/s,
  },
  {
    title: "a shuffle that part of a warp skips",
    file: "cuda/plain/update.cu",
    edit: (text) => text.replace("sum = sharedMemory", "if (threadIdx.x != 5) sum = sharedMemory"),
    report: /not reached by all of its threads/,
  },
  {
    title: "a kernel that reads host memory that is not pinned",
    file: "cuda/pipelines.cu",
    edit: (text) => text.replace("drawNoise(job.inputs", "drawNoise(new float[9999]()"),
    report: /a kernel read host memory that is not pinned/,
  },
  {
    title: "host code that reads device memory",
    file: "cuda/backend.cu",
    edit: (text) => text.replace("updateIn(buffers_.pinnedResults", "updateIn(buffers_.results"),
    report: /AddressSanitizer: use-after-poison/,
  },
];

function plant({ file, edit, sanitizer = "address" }) {
  const copy = scratch();
  for (const folder of ["cuda", "native"])
    fs.cpSync(path.join(root, folder), path.join(copy, folder), { recursive: true });
  fs.writeFileSync(path.join(copy, file), edit(read(file)));
  fs.writeFileSync(path.join(copy, "cuda/built_in.cu"), ONE_BUILT_IN);
  return runEmulated(VICTIM, { sanitizer, root: copy });
}

describe("the CUDA emulator", function () {
  this.timeout(1_800_000);
  const faults = [...REMOVED_BARRIERS, ...OTHER_FAULTS];
  let outcomes;

  it("passes the same build without a fault", () =>
    plant({ file: "cuda/backend.cu", edit: (text) => text, sanitizer: "thread" }));

  before(async () => {
    assert.notEqual(REMOVED_BARRIERS.length, 0);
    outcomes = await Promise.allSettled(faults.map(plant));
  });

  for (const [index, { title, report }] of faults.entries()) {
    it(`catches ${title}`, () => assert.match(outcomes[index].reason?.message ?? "The test passed.", report));
  }
});
