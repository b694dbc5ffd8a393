// `simulate` on a file with a drive section.
const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { ownDriveSection } = require("../../dist/config/settings.js");
const { readRunLog } = require("../../dist/logs/run/reader.js");
const { RunLog } = require("../../dist/logs/run/run-log.js");
const { mppi, scratchFile } = require("../support/index.js");
const { replayLog } = require("../support/replay.js");

function simulate(settings, ...args) {
  const controller = { samples: 128, threads: 1, backend: "cpu" };
  const file = scratchFile("car.json", JSON.stringify({ model: "bicycle", controller, ...settings }));
  const [folder, log] = [path.dirname(file), path.join(path.dirname(file), "sim.mcap")];
  const { status, stdout, stderr } = mppi([
    "simulate",
    "--config",
    file,
    "--laps",
    "1",
    "--json",
    "--log",
    log,
    ...args,
  ]);
  assert.equal(status, 0, stderr);
  const records = [...readRunLog(log)];
  const on = (wanted) => records.filter(({ topic }) => topic === wanted).map(({ message }) => message);
  return { ...JSON.parse(stdout), stderr, file, folder, log, records, on };
}

const highest = (messages, key) => Math.max(...messages.map((message) => message[key]));

describe("a simulation of a file with a drive section", () => {
  it("keeps to its caps, and warns of a target that drive would refuse", () => {
    const { laps, stderr, on } = simulate({ drive: { safety: { maxSpeedMps: 3, maxThrottle: 0.2 } } });
    assert.ok(laps[0].ok);
    assert.ok(highest(on("/state"), "vx") <= 3);
    assert.equal(highest(on("/command"), "throttle"), 0.2);
    assert.match(stderr, /drive would refuse this: targetSpeed is 6 m\/s, past the speed cap of 3/);
  });

  it("takes drive's delay and hand-over, opens no device and writes no drive log", () => {
    const devices = { state: { type: "udp", port: 1 }, actuator: { type: "vesc", path: "/none/vesc" } };
    const { laps, stderr, folder, on } = simulate({ drive: { ...devices, safety: { minBatteryV: 14 } } });
    assert.ok(laps[0].ok);
    assert.match(stderr, /delay of 0.05 s/);
    const [solves, commands] = [on("/solve"), on("/command")];
    assert.equal(commands[10].throttle, solves[10].control.throttle / 2);
    assert.deepEqual(solves[11].inputs.applied, {
      steering: commands[10].steering,
      throttle: commands[10].throttle,
    });
    assert.deepEqual(fs.readdirSync(folder).sort(), ["car.json", "sim.mcap"]);
  });

  it("fails a lap with the gate's reason, and starts again armed", () => {
    const spin = {
      simulation: {
        grip: 0.2,
        events: [
          { atS: 1, push: { yawRate: 12 } },
          { atS: 1.3, grip: 1 },
        ],
      },
    };
    const gated = simulate({ ...spin, drive: {} }, "--laps", "2");
    assert.equal(gated.laps[0].failure.cause, "stopped by the gate");
    assert.match(gated.laps[0].failure.reason, /faces the wrong way/);
    assert.ok(gated.laps[1].ok);
    assert.deepEqual(
      gated.on("/lap").map(({ t: _, ...lap }) => lap),
      gated.laps,
    );
    assert.equal(simulate(spin).laps[0].failure.cause, "turned round");
  });

  it("is asked for by the file itself, and not by a launch file's devices", () => {
    const drive = { safety: {} };
    const sectionOf = (name, text) => ownDriveSection({ drive, launch: "a.launch" }, scratchFile(name, text));
    assert.deepEqual(
      [
        sectionOf("a.launch", "<launch/>"),
        sectionOf("a.yaml", "launch: a.launch"),
        sectionOf("a.yaml", "launch: a.launch\ndrive:"),
      ],
      [undefined, undefined, drive],
    );
  });

  it("cannot drive without an actuator", () => {
    const { status, stderr } = mppi(["drive", "--config", scratchFile("car.yaml", "drive:\n  log: false\n")]);
    assert.deepEqual([status, /drive.actuator is missing/.test(stderr)], [2, true]);
  });

  it("replays every decision of the gate, and notices one that was made under another limit", async () => {
    const { log, records, on } = simulate(
      { drive: { safety: { maxRollRad: 0.1 } }, simulation: { field: { noise: { angleRad: 0.04 } } } },
      "--laps",
      "3",
    );
    const report = await replayLog(log);
    assert.deepEqual([report.decisions, report.decisionDifferences], [on("/solve").length, 0]);
    assert.equal(on("/event").filter(({ text }) => /^stopped: .*rolled over/.test(text)).length, 3);

    const forged = new RunLog(`${log}.forged`, { source: "test", settings: {} });
    for (const { topic, message } of records.slice(1).filter(({ topic }) => !topic.startsWith("/view")))
      forged.write(
        topic === "/gate" ? { ...message, limits: { ...message.limits, maxRollRad: 1 } } : message,
        topic,
      );
    await forged.close();
    const { differences, decisionDifferences } = await replayLog(`${log}.forged`);
    assert.deepEqual([differences, decisionDifferences], [0, 3]);
  });
});
