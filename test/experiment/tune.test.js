const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { Random } = require("../../dist/base/random.js");
const { readSettings } = require("../../dist/config/settings.js");
const { writeSettings } = require("../../dist/config/write.js");
const { EvolutionStrategy } = require("../../dist/experiment/tune/strategy.js");
const { meets, scoreOf } = require("../../dist/experiment/tune/trial.js");
const { assertNear, mppi, mppiJson, scratch, scratchFile } = require("../support/index.js");

describe("the search", () => {
  it("finds the bottom of a noisy bowl, also on the cube's face", () => {
    const bottom = [0.8, 0.3, 0, 0.55];
    const strategy = new EvolutionStrategy([0.2, 0.9, 0.5, 0.5], 1);
    const noise = new Random(1);
    for (let generation = 0; generation < 25; generation++) {
      const points = strategy.ask(10);
      strategy.tell(
        points,
        points.map(
          (point) => Math.hypot(...point.map((value, axis) => value - bottom[axis])) + 0.02 * noise.normal(),
        ),
      );
    }
    for (const [axis, value] of bottom.entries()) assertNear(strategy.centre[axis], value, 0.05);
  });

  it("prefers safe laps to slightly faster ones that fail, nearly fail or chatter", () => {
    const demands = { successRate: 0.99, maxSteeringChange: 0.1 };
    const safe = { successRate: 1, meanLapS: 10, steeringChange: 0.1, peaks: [0.6, 0.7] };
    const faster = { ...safe, meanLapS: 9.8 };
    assert.ok(scoreOf(faster, demands) < scoreOf(safe, demands));
    for (const fault of [
      { successRate: 0.9 },
      { peaks: [0.6, 0.99] },
      { steeringChange: 0.15 },
      { meanLapS: null },
    ]) {
      assert.ok(scoreOf({ ...faster, ...fault }, demands) > scoreOf(safe, demands), JSON.stringify(fault));
    }
    assert.deepEqual(
      [safe, { ...safe, successRate: 0.98 }, { ...safe, steeringChange: 0.11 }].map((trial) =>
        meets(trial, demands),
      ),
      [true, false, false],
    );
  });
});

describe("mppi tune", () => {
  const SETTINGS = `model: bicycle
targetSpeed: 4
controller: { samples: 128, horizonS: 1.5, threads: 2 }
tune: { search: { targetSpeed: [4, 7] }, scenarios: [{ direction: cw }], population: 4, generations: 3, laps: 1, confirmLaps: 2 }
`;

  it("finds faster settings, writes a file that gives them, and resumes to the same result", () => {
    const config = scratchFile("car.yaml", SETTINGS);
    const out = path.join(scratch(), "tuned.yaml");
    const result = mppiJson(["tune", "--config", config, "--out", out]);
    const lapOf = (name) => result.finalists.find((finalist) => finalist.name === name).trials[0].meanLapS;
    assert.ok(result.confirmed && result.finalists[0].trials[0].meanLapS < 0.9 * lapOf("given"));
    assert.equal(readSettings(out).targetSpeed, result.values.targetSpeed);
    assert.ok(mppiJson(["simulate", "--config", out, "--laps", "1"]).meanLapS < 0.9 * lapOf("given"));

    const trials = fs.readdirSync(`${out}.trials`).map((name) => path.join(`${out}.trials`, name));
    const keptAt = fs.statSync(trials[0]).mtimeMs;
    for (const lost of trials.slice(-3)) fs.rmSync(lost);
    assert.deepEqual(mppiJson(["tune", "--config", config, "--out", out, "--threads", "1"]), result);
    assert.equal(fs.statSync(trials[0]).mtimeMs, keptAt);
  });

  it("refuses a search that cannot run, before it starts", () => {
    for (const [search, message] of [
      ["controller.lamda: [1, 2]", /Did you mean "controller.lambda"/],
      ["controller.gamma: [0, 99]", /gamma is 99/],
      ["targetSpeed: [6, 3]", /lowest value must come first/],
    ]) {
      const config = scratchFile("car.yaml", SETTINGS.replace("targetSpeed: [4, 7]", search));
      const { status, stderr } = mppi(["tune", "--config", config, "--out", `${config}.out`]);
      assert.equal(status, 2);
      assert.match(stderr, message);
    }
  });

  it("keeps a settings file's paths pointing at the same files from another folder", () => {
    const original = scratchFile(
      "car.yaml",
      "model: bicycle\ntrack: [in.csv, maps/out.csv]\nweights: { track: 1, speed: 2 }\nfit:\n",
    );
    const out = path.join(scratch(), "tuned.yaml");
    writeSettings(out, original, { weights: { speed: 3 } });
    assert.deepEqual(readSettings(out), { ...readSettings(original), weights: { track: 1, speed: 3 } });
  });
});
