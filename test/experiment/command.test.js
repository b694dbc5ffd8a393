const assert = require("node:assert/strict");
const { spawn, spawnSync } = require("node:child_process");
const { once } = require("node:events");
const fs = require("node:fs");
const path = require("node:path");
const { setTimeout: sleep } = require("node:timers/promises");
const { scenariosOf, setupFor } = require("../../dist/experiment/scenarios.js");
const { experimentSettingsSchema } = require("../../dist/experiment/settings.js");
const { cliPath, itUnless, lacking, mppi, mppiJson, scratch, scratchFile } = require("../support/index.js");

const gridOf = (grid) => scenariosOf(Object.entries(experimentSettingsSchema.parse({ grid }).grid));
const resultFiles = (folder) => fs.readdirSync(folder).filter((name) => /^scenario.*json$/.test(name));

describe("an experiment's grid", () => {
  it("is the paper's 24 scenarios by default", () => {
    const names = gridOf({}).map((scenario) => Object.values(scenario).join(" "));
    assert.equal(new Set(names).size, 24);
    assert.deepEqual([names[0], names[23]], ["mppi network 6 ccw", "cem basis 11 cw"]);
  });

  it("puts each value where it belongs, over the shared settings", () => {
    const scenarios = gridOf({ model: "bicycle", lambda: [5, 20], horizonS: 1, weights: [{ track: 3 }] });
    assert.equal(scenarios.length, 24);
    const shared = {
      models: new Map([["bicycle", "the model"]]),
      car: { targetSpeed: 1, weights: { track: 1, speed: 2 } },
      controller: { lambda: 1, samples: 64 },
      simulation: { laps: 4, direction: "ccw" },
    };
    assert.deepEqual(setupFor(shared, scenarios[23]), {
      model: "the model",
      car: { targetSpeed: 11, weights: { track: 3, speed: 2 } },
      controller: { algorithm: "cem", lambda: 20, samples: 64, horizonS: 1 },
      simulation: { laps: 4, direction: "cw" },
    });
  });

  it("refuses repeated values and too many scenarios", () => {
    assert.throws(() => gridOf({ speed: [6, 6] }), /each value once/);
    assert.throws(() => gridOf({ seed: [...Array(100).keys()] }), /2400 scenarios, past the limit/);
  });
});

describe("mppi experiment", () => {
  const config = scratchFile(
    "grid.yaml",
    "controller: { samples: 64, horizonS: 1.2, backend: cpu }\nsimulation: { conditions: field }\n" +
      "experiment: { laps: 2, grid: { algorithm: mppi, model: bicycle, speed: 6, lambda: [5, 20] } }",
  );
  const command = (out, ...more) => ["experiment", "--config", config, "--out", out, ...more];
  const wholeFolder = scratch();
  let whole;
  before(() => {
    whole = mppiJson(command(wholeFolder));
  });

  it("gives for a scenario what simulate gives", () => {
    const { algorithm, model, speed, direction, lambda, successRate, meanLapS } = whole.scenarios[2];
    assert.deepEqual([algorithm, model, speed, direction, lambda], ["mppi", "bicycle", 6, "cw", 5]);
    const single = scratchFile("one.yaml", fs.readFileSync(config, "utf8").replace("{ ", "{ lambda: 5, "));
    const flags = "--model bicycle --speed 6 --direction cw --laps 2".split(" ");
    const alone = mppiJson(["simulate", "--config", single, ...flags]);
    assert.ok(meanLapS > 0);
    assert.deepEqual([alone.successRate, alone.meanLapS], [successRate, meanLapS]);
  });

  it("lets a flag take the place of its axis", () => {
    const grid = "{ algorithm: cem, model: bicycle, speed: 6, direction: cw, samples: [5, 9] }";
    const file = scratchFile("grid.yaml", `experiment: { laps: 1, grid: ${grid} }`);
    const { scenarios } = mppiJson(["experiment", "--config", file, "--samples", "32"], { cwd: scratch() });
    assert.deepEqual(
      scenarios.map(({ algorithm, samples }) => [algorithm, samples]),
      [["cem", undefined]],
    );
  });

  it("resumes after a kill, with the same result", async () => {
    const out = scratch();
    const child = spawn(process.execPath, [cliPath, ...command(out, "--threads", "1")], { stdio: "ignore" });
    const closed = once(child, "close");
    while (resultFiles(out).length === 0 && child.exitCode === null) await sleep(5);
    child.kill("SIGKILL");
    await closed;
    const kept = path.join(out, resultFiles(out)[0]);
    const { ino } = fs.statSync(kept);
    assert.deepEqual(mppiJson(command(out)), whole);
    assert.equal(fs.statSync(kept).ino, ino, "what was done is not done again");
  });

  itUnless(lacking("parallel"), "gives the same result from shards under GNU parallel", () => {
    const cwd = scratch();
    const shard = [process.execPath, cliPath, ...command("part{}", "--shard", "{}/3", "--threads", "1")];
    const { status, stderr } = spawnSync("parallel", ["--quote", ...shard, ":::", "1", "2", "3"], { cwd });
    assert.equal(status, 0, String(stderr));
    assert.deepEqual(
      [1, 2, 3].map((part) => resultFiles(path.join(cwd, `part${part}`)).length),
      [2, 1, 1],
    );

    const short = mppi(["experiment", "--merge", "part1", "part3"], { cwd });
    assert.equal(short.status, 2);
    assert.match(short.stderr, /no result for scenario 2 of 4/);
    assert.deepEqual(
      mppiJson(["experiment", "--merge", "part3", "part1", "part2", "--out", "all"], { cwd }),
      whole,
    );
    const csvOf = (folder) => fs.readFileSync(path.join(folder, "results.csv"), "utf8");
    assert.equal(csvOf(path.join(cwd, "all")), csvOf(wholeFolder));
  });

  it("opens a version 1 folder, and keeps a track's name as text in its CSV", () => {
    const out = scratch();
    const { scenarios } = mppiJson([
      "experiment",
      "--merge",
      path.join(__dirname, "fixtures/v1"),
      "--out",
      out,
    ]);
    assert.deepEqual(
      scenarios.map(({ successRate, meanLapS }) => [successRate, meanLapS]),
      [[2 / 3, 10.5]],
    );
    assert.match(fs.readFileSync(path.join(out, "results.csv"), "utf8"), /^track,plant,.*\n'=1\+1,bicycle,/);
  });

  it("refuses to mix experiments, and other bad input, before it runs", () => {
    const unused = path.join(scratch(), "unused");
    const badGrid = scratchFile("bad.yaml", "experiment: { grid: { model: bicycle, gamma: [0.1, 99] } }");
    for (const [args, message] of [
      [command(wholeFolder, "--laps", "3", "--seed", "9"), /differs in: laps, controller options/],
      [["experiment", "--merge", wholeFolder, path.join(__dirname, "fixtures/v1")], /another experiment/],
      [command(unused, "--shard", "0/2"), /I from 1 to N/],
      [["experiment", "--config", badGrid, "--out", unused], /gamma 99: .*gamma/],
    ]) {
      const { status, stderr } = mppi(args);
      assert.equal(status, 2, stderr);
      assert.match(stderr, message);
    }
    assert.ok(!fs.existsSync(unused));
  });
});
