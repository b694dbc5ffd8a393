// Shows that the emulator's checks can fail: each fault is planted in a copy of cuda/.
const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { filesIn } = require("../../scripts/build/native.js");
const { root, scratch } = require("../support/index.js");
const { runEmulated } = require("./emulator/build.js");

/** It reaches every barrier, and emulator.slow.js shows that it passes without a fault. */
const VICTIM = ["test/cuda/backend.emulated.js", "--grep", "in whatever order"];

const read = (file) => fs.readFileSync(path.join(root, file), "utf8");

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
    file: "cuda/update.cu",
    edit: (text) => text.replace("sample < job.samples.count", "sample <= job.samples.count"),
    report: /AddressSanitizer: heap-buffer-overflow.*updateKernel/s,
  },
  {
    title: "an index past the end of shared memory",
    file: "cuda/update.cu",
    edit: (text) => text.replace("sizeof(Sum)", "sizeof(Sum) - 8"),
    report: /AddressSanitizer: use-after-poison.*updateKernel/s,
  },
  {
    title: "a shuffle that part of a warp skips",
    file: "cuda/update.cu",
    edit: (text) => text.replace("sum = sharedMemory", "if (threadIdx.x != 5) sum = sharedMemory"),
    report: /not reached by all of its threads/,
  },
  {
    title: "a kernel that reads host memory",
    file: "cuda/backend.cu",
    edit: (text) => text.replace("drawNoise(input.noise", "drawNoise(hostInput.noise"),
    report: /a kernel read the host's memory/,
  },
  {
    title: "host code that reads device memory",
    file: "cuda/backend.cu",
    edit: (text) => text.replace("memcpy(&totals, pinnedResults_", "memcpy(&totals, results_"),
    report: /AddressSanitizer: use-after-poison/,
  },
];

function plant({ file, edit, sanitizer = "address" }) {
  const copy = scratch();
  for (const folder of ["cuda", "native"])
    fs.cpSync(path.join(root, folder), path.join(copy, folder), { recursive: true });
  fs.writeFileSync(path.join(copy, file), edit(read(file)));
  return runEmulated(VICTIM, { sanitizer, root: copy });
}

describe("the CUDA emulator", function () {
  this.timeout(1_800_000);
  const faults = [...REMOVED_BARRIERS, ...OTHER_FAULTS];
  let outcomes;

  before(async () => {
    assert.notEqual(REMOVED_BARRIERS.length, 0);
    outcomes = await Promise.allSettled(faults.map(plant));
  });

  for (const [index, { title, report }] of faults.entries()) {
    it(`catches ${title}`, () => assert.match(outcomes[index].reason?.message ?? "The test passed.", report));
  }
});
