const assert = require("node:assert/strict");
const { execFileSync } = require("node:child_process");
const path = require("node:path");
const { loadAddon } = require("../../dist/addon.js");
const { localLibrary } = require("../../dist/compile/library.js");
const { loadProblem } = require("../../dist/control/problem.js");
const { carProblem, loadModel, loadTrack } = require("../../dist/index.js");
const { EXAMPLES, runExample } = require("../../examples/own-problems/closed-loop.mjs");
const { findNvcc } = require("../../scripts/build/toolkit.js");
const { itUnless, root } = require("../support/index.js");
const { checkMath, checkRandomPrograms } = require("./agreement.js");
const { compileForCpu } = require("./support.js");

async function withEnvironment(name, value, action) {
  const before = process.env[name];
  process.env[name] = value;
  try {
    return await action();
  } finally {
    if (before === undefined) delete process.env[name];
    else process.env[name] = before;
  }
}

describe("own problems", function () {
  this.timeout(1_200_000);

  for (const name of EXAMPLES) {
    it(`${name} reaches its goal on at least 19 of 20 seeds`, async () => {
      const failed = [];
      for (let seed = 0; seed < 20; seed++)
        if (!(await runExample(name, { seed, threads: 1 })).succeeded) failed.push(seed);
      assert.ok(failed.length <= 1, `seeds ${failed} failed`);
    });
  }

  itUnless(
    !findNvcc() && "install nvcc",
    "nvcc compiles an example with a map, and extra costs on a network, for its oldest GPU",
    async () => {
      const [model, track] = [await loadModel("network"), await loadTrack("oval")];
      const cost = (x, u, p, _t, { progressM, offsetM }) =>
        Math.tan(p.model.run([x.x, x.vx, progressM, offsetM, u.steering, 0])[1]) % p.track.at(x.x, x.y);
      const problems = [carProblem({ model, track, params: { model, track }, extraCosts: { cost } })];
      problems.push((await import("../../examples/own-problems/robot.mjs")).problem);
      await withEnvironment("MPPI_CUDA_ARCHITECTURES", String(findNvcc().architectures[0]), async () => {
        for (const problem of problems) {
          const { kernel, warnings } = await localLibrary(problem.kernelSource, true);
          assert.deepEqual(warnings, []);
          assert.match(execFileSync("nm", ["-D", kernel], { encoding: "utf8" }), / T mppiCudaProblem/);
          loadProblem({ ...problem.data, kernel });
        }
      });
    },
  );

  loadAddon()
    .instructionSets()
    .forEach((set, index) => {
      it(`${set} agrees with JavaScript on Math and random programs`, () =>
        withEnvironment("MPPI_INSTRUCTION_SET", set, async () => {
          const target = { backend: "cpu", compile: compileForCpu };
          // The quick tests have done this for the fastest set.
          if (index > 0) await checkMath(target);
          await checkRandomPrograms(target, 100 + index, 4);
        }));
    });

  it("names are typed from the definition", () => {
    const options = [
      "--ignoreConfig",
      "--noEmit",
      "--strict",
      "--skipLibCheck",
      "--module",
      "nodenext",
      "--types",
      "node",
    ];
    const file = path.join(__dirname, "fixtures/typed.ts");
    execFileSync(path.join(root, "node_modules/.bin/tsc"), [...options, file], {
      cwd: root,
      stdio: "inherit",
    });
  });
});
