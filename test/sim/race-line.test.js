const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { carSettingsOf, readSettings } = require("../../dist/config/settings.js");
const { loadTrack } = require("../../dist/track/load.js");
const { mean } = require("../../dist/base/math.js");
const { assertNear, mppi, mppiJson, scratch } = require("../support/index.js");
const { readTrace } = require("./support.js");

describe("a race line from a file", () => {
  const folder = scratch();
  const file = (name) => path.join(folder, name);
  let track;
  before(async () => {
    track = await loadTrack("oval");
    const { x, y } = track.centreLine;
    const rows = Array.from(x, (_, at) => {
      const { headingRad } = track.project(x[at], y[at]);
      return [x[at] - 0.5 * Math.sin(headingRad), y[at] + 0.5 * Math.cos(headingRad), 5];
    });
    fs.writeFileSync(file("line.csv"), ["x,y,speed", ...rows].join("\n"));
  });

  it("is found beside its settings file", async () => {
    fs.writeFileSync(file("car.yaml"), "raceLine: line.csv\n");
    const { raceLine } = await carSettingsOf(readSettings(file("car.yaml")));
    assert.deepEqual([...new Set(raceLine.speed)], [5]);
    fs.writeFileSync(file("car.yaml"), "raceLine: absent.csv\n");
    await assert.rejects(carSettingsOf(readSettings(file("car.yaml"))), /absent\.csv/);
  });

  it("is followed, drawn and replayed", function () {
    this.timeout(120_000);
    const { laps } = mppiJson(
      [
        "simulate",
        "--model",
        "bicycle",
        "--samples",
        "128",
        "--threads",
        "1",
        "--laps",
        "1",
        "--speed",
        "9",
      ].concat("--race-line", "line.csv", "--trace", "run.csv", "--report", "run.html", "--log", "run.mcap"),
      { cwd: folder },
    );
    assert.ok(laps[0].ok && laps[0].maxSpeed < 6, JSON.stringify(laps));
    assertNear(mean(readTrace(file("run.csv")).map(({ x, y }) => track.project(x, y).offsetM)), 0.5, 0.2);
    assert.match(fs.readFileSync(file("run.html"), "utf8"), /class="race-line"/);
    assert.match(mppi(["replay", file("run.mcap")]).stdout, /no difference/);
  });
});
