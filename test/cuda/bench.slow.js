// The logic of `npm run bench gpu`, at small sizes on the emulated GPU.
const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { VARIANTS } = require("../../dist/control/options.js");
const { assertNear, dataPath, root, scratch, scratchFile } = require("../support/index.js");
const { emulatedEnvironment } = require("./emulator/build.js");
const { runOnFreeCore } = require("./emulator/compiler.js");

function bench(args, env) {
  const command = [require.resolve("tsx/cli"), "scripts/bench/index.ts", "gpu", ...args];
  return runOnFreeCore(process.execPath, command, { cwd: root, env }).catch((failure) => failure);
}

function program(name, body) {
  const file = scratchFile(name, `#!/bin/sh\n${body}\n`);
  fs.chmodSync(file, 0o755);
  return file;
}

describe("npm run bench gpu", function () {
  this.timeout(600_000);

  it("says so and exits with status 2 without a GPU, and on a bad flag", async () => {
    const out = path.join(scratch(), "gpu.json");
    const { code, stderr } = await bench(["--out", out], { ...process.env, CUDA_VISIBLE_DEVICES: "" });
    assert.deepEqual([code, fs.existsSync(out)], [2, false]);
    assert.match(stderr, /There is no GPU to test: /);
    assert.equal((await bench(["--smal"], process.env)).code, 2);
  });

  it("times, checks and laps, and reports the one check that fails", async () => {
    const out = path.join(scratch(), "gpu.json");
    const { code, stdout, stderr } = await bench(["--small", "--out", out], {
      ...(await emulatedEnvironment()),
      MPPI_PYTHON: program(
        "python",
        '[ "$JAX_PLATFORMS" = cuda ] && echo "{\\"medianMs\\": $3, \\"jax\\": \\"0\\"}"',
      ),
      // One tool runs the solves, one finds a fault, and one ends well without having run them.
      MPPI_COMPUTE_SANITIZER: program(
        "compute-sanitizer",
        'case $2 in memcheck) shift 4; exec "$@";; racecheck) echo "1 hazard"; exit 1;; esac',
      ),
    });
    assert.equal(code, 1, stderr);
    const { device, timings, peer, laps, checks, targets } = JSON.parse(fs.readFileSync(out));
    assert.equal(device, "Emulated GPU");

    const expected = (job, counts) =>
      ["auto", ...VARIANTS].map((variant) => [job, variant, counts, undefined]);
    assert.deepEqual(
      timings.map(({ job, variant, rows, failure }) => [
        job,
        variant,
        rows.map(({ samples }) => samples),
        failure,
      ]),
      [...expected("reference", [20, 40]), ...expected("differential drive", [20])],
    );
    for (const { job, variant, rows } of timings) {
      for (const { ran, precision, medianMs, p99Ms, hostMs, launchMs, kernelMs } of rows) {
        assert.ok([ran, "auto"].includes(variant) && p99Ms >= medianMs);
        assert.equal(precision, job === "reference" && ran !== "plain" ? "float16" : "float32");
        assertNear(hostMs + launchMs + kernelMs, medianMs, 1e-9, "the sum of the parts");
      }
    }
    const hasPeer = fs.existsSync(dataPath("autorally"));
    assert.deepEqual(
      peer.rows.map(({ medianMs }) => medianMs),
      hasPeer ? [20, 40] : [],
    );
    assert.deepEqual(
      laps.map(({ backend, successRate }) => [backend, successRate]),
      [
        ["cuda", 1],
        ["cpu", 1],
      ],
    );
    assert.deepEqual(
      checks.filter(({ status }) => status !== "not run").map(({ name, status }) => `${status} ${name}`),
      [
        "passed test/control/backends.test.js",
        "passed compute-sanitizer memcheck",
        "failed compute-sanitizer racecheck",
        "failed compute-sanitizer initcheck",
      ],
    );
    assert.ok(targets.length > 0 && targets.every(({ verdict }) => verdict === "not measured"));
    assert.match(stdout, /passed +closed loop/);
    assert.match(stdout.trimEnd().split("\n").at(-1), /^differential drive, 20 /);
  });

  it("judges each target by the variant that auto chose, and a missed one is no failure", () => {
    require("tsx/cjs");
    const { hasFailure, summarise, targetsOf } = require("../../scripts/bench/gpu/summary.ts");
    const rows = (...pairs) => pairs.map(([samples, medianMs]) => ({ samples, medianMs, ran: "fused-32" }));
    const lap = { successRate: 1, laps: 10, meanLapS: 8 };
    const results = {
      timings: [
        { job: "reference", variant: "plain", rows: rows([1200, 0.01]) },
        { job: "reference", variant: "auto", rows: rows([1200, 0.19], [131_072, 1.01]) },
        { job: "differential drive", variant: "auto", rows: rows([128, 0.061], [2048, 0.074]) },
      ],
      peer: { rows: rows([1200, 1], [131_072, 3]) },
      laps: [lap, lap],
      checks: [],
    };
    assert.deepEqual(
      targetsOf(results).map(({ verdict }) => verdict),
      ["met", "missed", "missed", "met", "missed", "not measured"],
    );
    assert.match(
      summarise({ ...results, timings: results.timings.slice(0, 2) }).join("\n"),
      /1\.000 \(5\.3×\)/,
    );
    assert.equal(hasFailure(results), false);
    for (const worse of [{ meanLapS: 8.5 }, { successRate: 0.7 }, { failure: "it hung" }])
      assert.equal(hasFailure({ ...results, laps: [{ ...lap, ...worse }, lap] }), true);
  });
});
