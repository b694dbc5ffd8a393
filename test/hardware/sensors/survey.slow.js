const assert = require("node:assert/strict");
const { spawn } = require("node:child_process");
const { once } = require("node:events");
const fs = require("node:fs");
const path = require("node:path");
const { encodeNmea } = require("../../../dist/testing/sensors/encoders.js");
const { until } = require("../../../dist/testing/until.js");
const { assertNear, cliPath, mppi, mppiJson, scratch } = require("../../support");
const { itWithPorts, useDevices } = require("../support.js");
const { frame, report } = require("./support.js");

describe("mppi survey", () => {
  const devices = useDevices();

  /** Walks round a circle, much faster than real time, from when the command has a fix. */
  async function walk(radiusM, turns, whenDone = () => {}) {
    const port = await devices.port();
    const out = path.join(scratch(), "edge.csv");
    const child = spawn(process.execPath, [cliPath, "survey", "--port", port.path, "--out", out]);
    devices.own({ close: () => child.kill("SIGKILL") });
    let stderr = "";
    child.stderr.on("data", (text) => {
      stderr += text;
    });
    const closed = once(child, "close");
    let stampS = 0;
    const send = (angle, quality, offM = 0) => {
      stampS += 0.1;
      port.inject(
        encodeNmea(report(stampS, quality, (radiusM + offM) * Math.cos(angle), radiusM * Math.sin(angle))),
      );
    };
    const stopWaiting = devices.repeat(() => send(0), 20);
    await until(() => /m walked|not recording/.test(stderr));
    stopWaiting();
    for (let step = 0; step < 400 * turns; step++) {
      const floats = step > 100 && step < 105;
      send(
        (2 * Math.PI * step) / 400,
        floats ? "RTK float" : "RTK fixed",
        floats ? 0.4 : 3 * Number(step === 10),
      );
    }
    await whenDone(child, () => stderr);
    const [status] = await closed;
    return { out, status, stderr };
  }

  itWithPorts("records each edge until it closes, without float fixes or jumps, for mppi track", async () => {
    const edges = await Promise.all([walk(8, 1.2), walk(11, 1.2)]);
    for (const [index, { out, status, stderr }] of edges.entries()) {
      assert.equal(status, 0, stderr);
      const rows = fs.readFileSync(out, "utf8").trim().split("\n").slice(1);
      assertNear(rows.length, 185, 15);
      for (const [lat, lon, alt] of rows.map((row) => row.split(",").map(Number))) {
        const { x, y } = frame.toLocal({ lat, lon, alt });
        assertNear(Math.hypot(x, y), [8, 11][index], 0.002);
      }
    }
    assertNear(mppiJson(["track", ...edges.map(({ out }) => out)]).lengthM, 2 * Math.PI * 9.5, 0.3);
  });

  itWithPorts("keeps what was walked when it is interrupted", async () => {
    const { out, status, stderr } = await walk(8, 0.5, async (child, said) => {
      await until(() => /not recording: .* silent/.test(said()));
      child.kill("SIGINT");
    });
    assert.equal(status, 0, stderr);
    assert.match(stderr, /ended 16.0 m from its start/);
    assertNear(fs.readFileSync(out, "utf8").split("\n").length, 90, 13);
  });

  it("needs a receiver", () => {
    const { status, stderr } = mppi(["survey", "--out", path.join(scratch(), "edge.csv")]);
    assert.equal(status, 2);
    assert.match(stderr, /Name the receiver with --port/);
  });
});
