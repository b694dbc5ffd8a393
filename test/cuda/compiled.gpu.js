// Users' own problems on a GPU, against JavaScript. emulator.slow.js and `npm run bench gpu` run it.
const assert = require("node:assert/strict");
const { localLibrary } = require("../../dist/compile/library.js");
const { checkMath, checkRandomPrograms, checkRollouts } = require("../compile/agreement.js");
const { checkCircle, positionReader } = require("../compile/track-position.js");
const { noTensorCores, TARGETS } = require("../support/targets.js");

async function compile(problem) {
  const { kernel, warnings } = await localLibrary(problem.kernelSource, true);
  assert.deepEqual(warnings, []);
  return kernel;
}

describe("code compiled for cuda agrees with JavaScript", () => {
  const targets = TARGETS.filter(({ backend }) => backend === "cuda");
  // The variants share a problem's own code, so one of each kernel is enough for that.
  for (const target of [targets[0], targets.at(-1)]) {
    it(`on Math, at ordinary and special values, in ${target.name}`, () =>
      checkMath({ ...target, compile, samples: 2000 }));
    it(`on random programs, in ${target.name}`, () => checkRandomPrograms({ ...target, compile }, 100, 15));
  }
  for (const target of noTensorCores ? targets.slice(0, 1) : targets)
    it(`on whole rollouts with maps and networks, in ${target.name}`, () =>
      checkRollouts({ ...target, compile }));
  it(`on the car's position on a track, in ${targets[0].name}`, async () =>
    checkCircle(await positionReader(await import("../compile/fixtures/costs.mjs"), targets[0])));
});
