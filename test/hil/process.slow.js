const assert = require("node:assert/strict");
const dgram = require("node:dgram");
const fs = require("node:fs");
const path = require("node:path");
const { parse } = require("yaml");
const { Random } = require("../../dist/base/random.js");
const { until } = require("../../dist/testing/index.js");
const { loadTrack } = require("../../dist/track/load.js");
const { TOKEN, withCommand } = require("../station/support.js");
const { mppiJson, scratch, scratchFile } = require("../support");
const { describeLive, itDrives, itOnPorts } = require("./support.js");

const ARMED = { args: ["--arm"] };

function isRunning(pid) {
  try {
    return /^State:\s+[^Z\s]/m.test(fs.readFileSync(`/proc/${pid}/status`, "utf8"));
  } catch {
    return false;
  }
}

describeLive("drive as a process", () => {
  itDrives(
    "outlives a planner that hangs and one that dies, and replays both",
    {},
    ARMED,
    async (session) => {
      for (const [signal, reason] of [
        ["SIGSTOP", /planner is late/],
        ["SIGKILL", /planner's process (died|failed)/],
      ]) {
        await session.moving();
        const pid = session.plannerPid;
        await session.stopsOn(() => process.kill(pid, signal), reason);
        await session.until(() => !isRunning(pid));
        await session.staysStopped();
        await session.arm();
      }
      await session.moving();
      await session.run.stop();
      assert.equal(session.logged("/controller").length, 3);
      const { solves, differences } = mppiJson(["replay", session.logFile]);
      assert.deepEqual([solves, differences], [session.logged("/solve").length, 0]);
    },
  );

  itDrives("stops when a solve fails", {}, ARMED, async (session) => {
    await session.moving();
    // Finite here, but its square is not in the rollouts' single precision.
    const overflow = () => Object.assign(session.car, { stateFault: (state) => ({ ...state, vx: 1e30 }) });
    await session.stopsOn(overflow, /a solve failed/);
  });

  for (const signal of ["SIGINT", "SIGTERM", "SIGTSTP"]) {
    itDrives(`brakes to rest before it ends on ${signal}`, {}, ARMED, async (session) => {
      await session.moving(2);
      const planner = session.plannerPid;
      await session.stopsOn(() => session.run.process.kill(signal), new RegExp(signal));
      assert.equal(await session.run.exited, 0);
      assert.ok(session.car.state.vx > -0.05, "the car reversed");
      await until(() => !isRunning(planner));
    });
  }

  const bug = scratchFile("bug.js", 'process.on("SIGWINCH", () => { throw new Error("a bug"); });');
  const withBug = { ...ARMED, env: { NODE_OPTIONS: `--require ${bug}` } };
  itDrives("brakes to rest before it fails on an uncaught error", {}, withBug, async (session) => {
    await session.moving();
    await session.stopsOn(() => session.run.process.kill("SIGWINCH"), /uncaught error: a bug/);
    assert.equal(await session.run.exited, 1);
    assert.match(session.logged("/event").findLast(({ kind }) => kind === "stop").text, /a bug/);
  });

  itDrives("does not drive on after it was frozen", {}, ARMED, async (session) => {
    await session.moving();
    const freeze = async () => {
      session.run.process.kill("SIGSTOP");
      await session.wait(0.6);
      session.run.process.kill("SIGCONT");
    };
    await session.stopsOn(freeze, /loop stalled/);
    await session.staysStopped();
  });

  itDrives("leaves a log that replays, and no planner, when it is killed", {}, ARMED, async (session) => {
    await session.moving(2);
    const planner = session.plannerPid;
    await session.wait(1);
    await session.run.stop("SIGKILL");
    await until(() => !isRunning(planner));
    assert.ok(session.logged("/state").at(-1).vx > 2);
    const { solves, differences, cutOff } = mppiJson(["replay", session.logFile]);
    assert.deepEqual([differences, cutOff], [0, true]);
    assert.ok(solves > 10);
  });

  itDrives("reopens a port that vanished, disarmed", {}, ARMED, async (session) => {
    await session.moving();
    await session.car.links.actuator.unplug();
    await session.says(/stopped: .*AutoRally chassis/);
    await session.car.links.actuator.plugIn();
    await session.says(/stopped: .*ready to arm/s);
    await session.staysStopped();
  });

  const ownSettings = { settings: { drive: { log: "drive.json" } } };
  itDrives("refuses to log over a file that is no log", {}, ownSettings, async ({ run }) => {
    assert.equal(await run.exited, 2);
    assert.match(run.stderr, /drive.json, which exists and is no log/);
  });

  const fullDisk = { ...ARMED, settings: { drive: { log: "/dev/full" } } };
  itDrives("drives on when the disk is full", {}, fullDisk, async (session) => {
    await session.says(/warning: .*disk is full.*goes on without a log/);
    await session.moving(2);
    assert.equal(await session.run.stop(), 0);
  });

  itDrives(
    "drives through a flood of junk and old states, and takes none as fresh",
    {},
    ARMED,
    async (session) => {
      const { car } = session;
      const { port } = car.settings.drive.state;
      const socket = dgram.createSocket("udp4");
      const random = new Random(3);
      const junk = () =>
        Buffer.from(Array.from({ length: random.uniform(0, 200) }, () => random.uniform(0, 256)));
      const old = () => JSON.stringify({ ...car.state, t: random.uniform(0, 1000) });
      const kinds = [junk, old, () => "null", () => '{"t":"soon"}', () => "[".repeat(5000)];
      await session.moving();
      const flood = setInterval(() => {
        for (let count = 0; count < 20; count++)
          socket.send(kinds[count % kinds.length](), port, "127.0.0.1");
      }, 2);
      try {
        await session.wait(1.5);
        assert.doesNotMatch(session.run.stderr, /stopped/);
        await session.stopsOn(() => Object.assign(car, { stateFault: "silent" }), /stale.*dropped/);
      } finally {
        clearInterval(flood);
        socket.close();
      }
    },
  );

  itOnPorts(
    "moves a car with --demo, puts it back on the track, and saves settings for the next demo",
    async () => {
      const cwd = scratch();
      const log = path.join(cwd, "demo.mcap");
      fs.writeFileSync(log, "earlier");
      // A real car's settings, with no reason to keep to the track.
      const config = scratchFile(
        "car.json",
        JSON.stringify({
          targetSpeed: 14,
          weights: { track: 0 },
          controller: { samples: 200, threads: 1 },
          drive: {
            actuator: { type: "maestro", path: path.join(cwd, "absent") },
            log: path.join(cwd, "real.mcap"),
          },
        }),
      );
      const use = async (client) => {
        await client.until(({ lastStop }) => /off the track/.test(lastStop?.reason));
        const { state } = await client.until(({ note, refusal }) => note && !refusal);
        assert.equal(state.x, (await loadTrack("oval")).startPose().x);
        return (await client.ask("GET", "/api/settings")).text;
      };
      const saved = await withCommand(["drive", "--demo", "--config", config], use, TOKEN, cwd);
      assert.deepEqual(Object.keys(parse(saved).drive), ["safety"]);
      assert.equal(fs.readdirSync(cwd).length, 2);
      const kept = fs.readdirSync(cwd).find((name) => /^demo\.\d{8}T\d{6}\.mcap$/.test(name));
      assert.equal(fs.readFileSync(path.join(cwd, kept), "utf8"), "earlier");
      const again = ["drive", "--demo", "--config", scratchFile("tuned.yaml", saved)];
      assert.equal((await withCommand(again, (client) => client.status(), TOKEN, cwd)).targetSpeed, 14);
    },
  );
});
