const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { readSettings } = require("../../dist/config/settings.js");
const { unpackDots } = require("../../dist/station/dots.js");
const { complaintsOf, fieldsOf } = require("../../dist/station/fields.js");
const { roomM, writeMap } = require("../hil/hall.js");
const { AHEAD_M, linesOf, messagesOf } = require("../lidar/recorded-lap.js");
const { readRunLog } = require("../../dist/logs/run/reader.js");
const { mppi, root, scratch, scratchFile } = require("../support");
const { LIGHT, TOKEN, until, withCommand } = require("./support.js");

describe("--station", () => {
  it("stops, arms and tunes a simulation, whose log then replays exactly and can be browsed", async () => {
    const log = path.join(scratch(), "run.mcap");
    const change = { targetSpeed: 4, weights: { track: 12 }, lambda: 20, sigma: { steering: 0.2 } };
    let stoppedS;
    await withCommand(["simulate", ...LIGHT, "--speed", "3", "--log", log], async (client, run) => {
      assert.ok(!run.stderr.includes(TOKEN));
      await client.until(({ armed, t }) => armed && t > 0.3);
      const { json: stopped } = await client.ask("POST", "/api/stop");
      assert.deepEqual([stopped.armed, stopped.lastStop.reason], [false, "a stop came from the station"]);
      stoppedS = stopped.t;

      const refused = await client.tune({ targetSpeed: 9, lambda: 0.01 });
      assert.match(refused.json.error, /gamma/);
      const [complaint] = complaintsOf(refused.json.error, fieldsOf(stopped.tuning), [
        "targetSpeed",
        "lambda",
      ]);
      assert.equal(complaint.key, "lambda");
      assert.match(complaint.text, /^γ \(control cost\) is 0.1, .* or raise λ \(temperature\)\.$/);
      assert.deepEqual((await client.status()).tuning, stopped.tuning);
      assert.equal((await client.tune(change)).json.sigma.throttle, stopped.tuning.sigma.throttle);
      const saved = readSettings(scratchFile("tuned.yaml", (await client.ask("GET", "/api/settings")).text));
      const { samples, lambda, sigma } = saved.controller;
      assert.deepEqual(
        [saved.targetSpeed, saved.weights.track, lambda, sigma.steering, samples],
        [4, 12, 20, 0.2, 400],
      );

      const viewer = await client.view();
      await viewer.more(3);
      assert.equal(viewer.frames.at(-1).status.t, stoppedS);
      viewer.arm();
      await until(() =>
        viewer.frames.some(({ status, rollouts }) => status.t > stoppedS + 0.4 && rollouts?.length),
      );
      await run.end();
      assert.equal(await viewer.closed, 1001);
    });

    const solves = [...readRunLog(log)]
      .filter(({ topic }) => topic === "/solve")
      .map(({ message }) => message);
    await withCommand(["replay", log], async (client, run) => {
      const at = async (timeS) => (await client.ask("GET", `/api/replay?t=${timeS}`)).json;
      const { frame, history } = await at(0.25);
      const logged = solves.find(({ t }) => t === 0.2);
      assert.deepEqual(
        history.map(({ t }) => t),
        [0, 0.1, 0.2],
      );
      assert.deepEqual([frame.status.state.x, frame.status.solve.costs], [logged.state.x, logged.costs]);
      assert.deepEqual([frame.rollouts.length, frame.rollouts[0].weight], [20, 1]);
      assert.deepEqual([frame.status.targetSpeed, (await at(1e9)).frame.status.targetSpeed], [3, 4]);
      assert.match((await at("soon")).error, /no number/);
      assert.equal((await client.status()).armed, false);
      assert.match((await client.tune(change)).json.error, /replay/);
      assert.deepEqual(await run.end(), [0, null]);
      assert.match(run.stdout, /no difference/);
    });
  });

  it("replays a run with scans with no difference, and lays them on the walls", async () => {
    const log = path.join(scratch(), "run.mcap");
    const config = { model: "f1tenth-gym", track: writeMap(scratch()), lidar: { position: [AHEAD_M, 0, 0] } };
    const args = [
      "--config",
      scratchFile("car.json", JSON.stringify(config)),
      "--samples",
      "64",
      "--log",
      log,
    ];
    assert.equal(mppi(["serve", ...args], { input: linesOf(messagesOf(20)) }).status, 0);
    await withCommand(["replay", log], async (client, run) => {
      const { frame, history } = (await client.ask("GET", "/api/replay?t=0.85")).json;
      assert.deepEqual([history[0].lidar.phase, frame.status.lidar.phase], ["searching", "located"]);
      const viewer = await client.view();
      await viewer.more(1);
      for (const [dots, least] of [
        [frame.scan, 90],
        [viewer.scene.walls, 800],
      ]) {
        const { x, y } = unpackDots(dots);
        assert.ok(x.length >= least && x.every((_, at) => Math.abs(roomM(x[at], y[at])) < 0.12));
      }
      assert.match((await client.ask("POST", "/api/pose", { body: "{}" })).json.error, /replay/);
      assert.deepEqual(await run.end(), [0, null]);
      assert.match(run.stdout, /\d+ solves: no difference.*\d+ decisions again: no difference/s);
    });
  });

  it("makes a token when none is set, and waits to be armed when the page is a live-man switch", async () => {
    const config = scratchFile("live-man.yaml", "station: { heartbeatS: 0.5 }");
    const use = async (client, run) => {
      const [, token] = /#token=(\S{22})\n/.exec(run.stderr);
      const { json } = await client.ask("GET", "/api/status", {
        headers: { authorization: `Bearer ${token}` },
      });
      assert.deepEqual([json.armed, json.t], [false, 0]);
      assert.match(json.refusal, /heartbeat/);
      assert.equal((await client.ask("GET", "/api/status", { headers: {} })).status, 401);
    };
    await withCommand(["simulate", ...LIGHT, "--config", config], use, "");
  });

  it("must be given to drive when the settings make the page a live-man switch", () => {
    const example = fs.readFileSync(path.join(root, "test/config/fixtures/drive.yaml"));
    const config = scratchFile("drive.yaml", `${example}\nstation: { heartbeatS: 0.5 }\n`);
    const { status, stderr } = mppi(["drive", "--config", config]);
    assert.equal(status, 2);
    assert.match(stderr, /Add --station PORT/);
  });
});
