const assert = require("node:assert/strict");
const { spawn } = require("node:child_process");
const { once } = require("node:events");
const fs = require("node:fs");
const path = require("node:path");
const { readRunLog } = require("../../dist/logs/run/reader.js");
const { loadTrack } = require("../../dist/track/load.js");
const { assertNear, cliPath, mppi, mppiJson, scratch, scratchFile } = require("../support/index.js");
const { readTrace } = require("./support.js");

const QUICK = ["simulate", "--model", "bicycle", "--samples", "200", "--threads", "1", "--backend", "cpu"];

describe("mppi simulate", () => {
  describe("over a failure and two laps", () => {
    const folder = scratch();
    const [trace, log] = ["trace.csv", "run.mcap"].map((name) => path.join(folder, name));
    let result;
    let rows;
    before(() => {
      const config = scratchFile(
        "run.yaml",
        "targetSpeed: 2\nsimulation: { laps: 9, direction: cw, events: [{ atS: 2, push: { vy: 25 } }] }",
      );
      result = mppiJson([
        ...QUICK,
        "--config",
        config,
        "--speed",
        "6",
        "--laps",
        "3",
        "--trace",
        trace,
        "--log",
        log,
      ]);
      rows = readTrace(trace);
    });

    it("reports each attempt, with flags over settings", () => {
      assert.equal(result.backend, "cpu");
      assert.deepEqual(
        result.laps.map(({ ok }) => ok),
        [false, true, true],
      );
      assert.equal(result.successRate, 2 / 3);
      assertNear(result.meanLapS, (result.laps[1].timeS + result.laps[2].timeS) / 2, 1e-12);
      assert.ok(result.laps[1].maxSpeed > 4);
    });

    it("writes a trace in which each row is one Euler step from the last", () => {
      assert.equal(Object.keys(rows[0]).join(), "t,x,y,yaw,roll,vx,vy,yawRate,steering,throttle,run");
      for (const [index, next] of rows.slice(1).entries()) {
        const { t, x, y, yaw, vx, vy, run } = rows[index];
        assertNear(next.t - t, 0.025, 1e-9);
        if (next.run !== run) continue;
        assertNear(next.x, x + 0.025 * (vx * Math.cos(yaw) - vy * Math.sin(yaw)), 1e-9);
        assertNear(next.y, y + 0.025 * (vx * Math.sin(yaw) + vy * Math.cos(yaw)), 1e-9);
      }
    });

    it("gives verdicts and lap times that the trace bears out", async () => {
      const track = await loadTrack("oval");
      const off = rows.filter(({ x, y }) => track.costAt(x, y) > 1);
      assert.deepEqual(off, [rows.findLast(({ run }) => run === 0)]);

      const driven = rows.filter(({ run }) => run === 1);
      const [start] = driven;
      const ahead = ({ x, y }) => (x - start.x) * Math.cos(start.yaw) + (y - start.y) * Math.sin(start.yaw);
      const crossings = driven.slice(1).flatMap((row, index) => {
        const [before, after] = [ahead(driven[index]), ahead(row)];
        return before < 0 && after >= 0 ? [row.t - (0.025 * after) / (after - before)] : [];
      });
      assert.equal(crossings.length, 3);
      for (const lap of [1, 2])
        assertNear(result.laps[lap].timeS, crossings[lap] - crossings[lap - 1], 0.005);
      assertNear(driven.at(-1).yaw - start.yaw, -6 * Math.PI, 1, "the clockwise turn");
    });

    it("logs every solve and the restart, so that a replay agrees", () => {
      const messages = [...readRunLog(log)];
      assert.equal(messages.filter(({ topic }) => topic === "/solve").length, rows.length - 2);
      const events = messages.filter(({ topic }) => topic === "/event").map(({ message }) => message.kind);
      assert.deepEqual(events, ["script", "restart", "lap", "lap"]);
      assert.match(mppi(["replay", log]).stdout, /no difference/);
    });
  });

  it("applies commands two steps late in the field, and prints laps for people", () => {
    const trace = path.join(scratch(), "trace.csv");
    const { status, stdout } = mppi([...QUICK, "--conditions", "field", "--laps", "1", "--trace", trace]);
    assert.equal(status, 0);
    assert.match(stdout, /^lap 1: .*\n[01] of 1 laps completed/);
    assert.deepEqual(
      readTrace(trace)
        .slice(0, 3)
        .map(({ throttle }) => throttle !== 0),
      [false, false, true],
    );
  });

  it("keeps its results when it is interrupted", async () => {
    const trace = path.join(scratch(), "trace.csv");
    const child = spawn(process.execPath, [cliPath, ...QUICK, "--laps", "9999", "--trace", trace, "--json"]);
    let stdout = "";
    child.stdout.on("data", (text) => (stdout += text));
    child.stderr.on("data", (text) => /laps done/.test(text) && child.kill("SIGINT"));
    assert.deepEqual(await once(child, "close"), [1, null]);
    assert.ok(JSON.parse(stdout).laps.length >= 1);
    assert.ok(readTrace(trace).length > 400);
  });

  it("refuses bad input before it runs, and leaves old files alone", () => {
    const trace = scratchFile("trace.csv", "old");
    const settings = (text) => ["--config", scratchFile("run.yaml", text)];
    for (const [args, message] of [
      [["--laps", "0"], /whole number from 1/],
      [["--log", path.join(scratch(), "no/run.mcap")], /Cannot write .*run\.mcap/],
      [["--report", trace], /--trace and --report both name/],
      [settings("simulation:\n  events: [{ grip: 0.5 }]"), /line 2.*either atS or atM/],
      [settings("simulation: { field: { dealyS: 1 } }"), /Did you mean "delayS"/],
    ]) {
      const { status, stderr } = mppi([...QUICK, "--trace", trace, ...args]);
      assert.equal(status, 2, stderr);
      assert.match(stderr, message);
    }
    assert.deepEqual(fs.readdirSync(path.dirname(trace)), ["trace.csv"]);
    assert.equal(fs.readFileSync(trace, "utf8"), "old");
  });
});

describe("a command's standard output", () => {
  it("holds none of what a costs file prints", () => {
    const costs = scratchFile("costs.mjs", 'console.log("loading");');
    const { stdout, stderr } = mppi([
      "simulate",
      "--json",
      "--config",
      scratchFile("car.json", JSON.stringify({ costs })),
    ]);
    assert.deepEqual([stdout, /^loading\n.*extraCosts/s.test(stderr)], ["", true]);
  });
});
