const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { mppi, mppiJson, scratch } = require("../support/index.js");

describe("mppi simulate --lidar", () => {
  it("laps the built-in oval from scans, with a report and a log that replays and can be fitted", () => {
    const folder = scratch();
    const [log, report, model] = ["run.mcap", "run.html", "car.json"].map((name) => path.join(folder, name));
    const flags = ["--laps", "1", "--samples", "200", "--threads", "1", "--log", log, "--report", report];
    const { status, stdout, stderr } = mppi(["simulate", "--lidar", "--json", ...flags]);
    assert.equal(status, 0, stderr);
    const { successRate, locating } = JSON.parse(stdout);
    assert.equal(successRate, 1);
    assert.ok(locating.rmsErrorM > 0.001 && locating.rmsErrorM < 0.03, `${locating.rmsErrorM} m`);
    assert.match(stderr, /symmetric track, so it was given as the rough pose/);
    assert.ok(fs.readFileSync(report, "utf8").includes(`${locating.rmsErrorM.toFixed(3)} m RMS`));

    assert.match(mppi(["replay", log]).stdout, /Recomputed \d+ solves: no difference/);
    mppiJson(["fit", log, "--model", "bicycle", "--out", model]);
  });
});
