const assert = require("node:assert/strict");
const fs = require("node:fs");
const { loadAddon } = require("../../dist/addon.js");
const { mppi, mppiJson, scratchFile } = require("../support/index.js");
const { hasShortForm } = require("../support/targets.js");

describe("mppi bench", () => {
  it("times the job that the flags describe", () => {
    const result = mppiJson([
      "bench",
      "--samples",
      "77",
      "--steps",
      "13",
      "--backend",
      "cpu",
      "--threads",
      "1",
      "--seconds",
      "0.05",
    ]);
    assert.deepEqual([result.backend, result.samples, result.steps, result.threads], ["cpu", 77, 13, 1]);
    assert.match(result.model, /6-32-32-4/);
    assert.ok(result.medianMs > 0 && result.p99Ms >= result.medianMs);
  });

  it("says which precision ran, which a flag or a settings file can hold to float32", () => {
    const quick = ["bench", "--samples", "40", "--backend", "cpu", "--seconds", "0.01"];
    const config = ["--config", scratchFile("car.yaml", "version: 1\ncontroller: { precision: Float32 }\n")];
    const bits = (...args) => mppiJson([...quick, ...args]).precision.slice(-2);
    const auto = hasShortForm() ? "16" : "32";
    assert.deepEqual(
      [bits(), bits("--precision", "float32"), bits(...config), bits(...config, "--precision", "auto")],
      [auto, "32", "32", auto],
    );
    assert.match(mppi(quick).stdout, new RegExp(`, in (int|float)${auto}`));
  });

  it("exits with status 2 on bad input", () => {
    for (const args of [
      ["--samples", "1.5"],
      ["--samples", "1000000", "--steps", "2000"],
      ["--model", "none.npz"],
      ["--sample", "3"],
      ["--precision", "int8"],
      ["--variant", "fused"],
    ]) {
      const { status, stdout, stderr } = mppi(["bench", ...args, "--json"]);
      assert.deepEqual([status, stdout], [2, ""], stderr);
    }
  });
});

describe("mppi doctor", () => {
  it("names the addon and the back ends, and compares and times each", () => {
    const { ok, backends, addonPath, findings, selfTest } = mppiJson(["doctor", "--self-test"]);
    assert.ok(ok && backends.includes("cpu") && fs.existsSync(addonPath));
    const tested = selfTest.filter(
      (row) => row.model === "network" && row.backend === "cpu" && row.ok && row.medianMs > 0,
    );
    assert.deepEqual(
      tested.map((row) => row.instructionSet),
      loadAddon().instructionSets(),
    );
    for (const { instructionSet, precision } of tested)
      assert.equal(precision !== "float32", hasShortForm(instructionSet));
    assert.match(
      findings.find(({ name }) => name === "Precision").detail,
      new RegExp(`runs in ${tested[0].precision}`),
    );
  });
});
