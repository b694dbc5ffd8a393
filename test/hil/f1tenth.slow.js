// Follows docs/guides/f1tenth.md: its settings and commands are read from the page.
const assert = require("node:assert/strict");
const { execFile, spawn } = require("node:child_process");
const { once } = require("node:events");
const fs = require("node:fs");
const path = require("node:path");
const { promisify } = require("node:util");
const yaml = require("yaml");
const { merge } = require("../../dist/base/merge.js");
const { SimulatedCar } = require("../../dist/testing/index.js");
const { assertNear, cliPath, root, scratch } = require("../support");
const { clearanceM, pointOf, poseAhead, steerByHand, writeMap } = require("./hall.js");
const { describeLive, itOnPorts, PATIENT, Session } = require("./support.js");

function blocksOfPage(language) {
  const page = fs.readFileSync(path.join(root, "docs/guides/f1tenth.md"), "utf8");
  return Array.from(page.matchAll(new RegExp(`\`\`\`${language}\\n([^]*?)\`\`\``, "g")), ([, text]) =>
    text.trim(),
  );
}

const [described, continued, withFilter] = blocksOfPage("yaml").map((text) => yaml.parse(text));

describeLive("an F1TENTH car with a lidar", () => {
  itOnPorts("goes from a SLAM map to laps as its page says, without touching a wall", async () => {
    const folder = scratch();
    const devices = { actuator: "vesc", rc: described.drive.rc, state: "hokuyo", lidar: described.lidar };
    const car = await SimulatedCar.start({
      ...devices,
      model: "f1tenth",
      track: writeMap(folder),
      conditions: "field",
    });
    const [track, doctor, log, fit, simulate, lap] = blocksOfPage("sh").map((line) => [
      cliPath,
      ...line.split(" ").slice(1),
    ]);
    const finish = async (args) =>
      (await promisify(execFile)(process.execPath, args, { cwd: folder })).stdout;
    const children = [];
    const describe = (...sections) => {
      // Only where the devices are, and the patience that a loaded machine needs, differ from the page.
      const { actuator, rc, state } = car.settings.drive;
      const settings = [...sections, { drive: { ...PATIENT.drive, actuator, rc, state } }].reduce(
        (all, section) => merge(all, section),
      );
      fs.writeFileSync(path.join(folder, "drive.yaml"), yaml.stringify(settings));
    };
    const drive = (args) => {
      const run = { process: spawn(process.execPath, args, { cwd: folder }), stderr: "", folder };
      children.push(run.process);
      run.process.stderr.on("data", (text) => {
        run.stderr += text;
      });
      return new Session(car, run);
    };
    const quit = ({ run }) => run.process.stdin.write("q") && once(run.process, "close");

    let leastClearanceM = Number.POSITIVE_INFINITY;
    car.on("step", ({ state }) => {
      leastClearanceM = Math.min(leastClearanceM, clearanceM(state));
    });

    try {
      await finish(track);
      assert.ok(fs.existsSync(path.join(folder, "track.svg")));

      describe(described);
      assert.match(await finish(doctor), /^ok +Place +located at/m);
      assert.deepEqual(car.commands, []);

      // The log begins before the car is located, and has a stretch in which it is lost.
      car.transmitter.autonomous = false;
      car.lidarFault = "blind";
      const byHand = drive(log);
      await byHand.says(/armed: manual/);
      const startS = car.stateAtS;
      const steer = ({ atS }) => steerByHand(car, atS - startS);
      car.on("step", steer);
      await byHand.wait(1.5);
      assert.ok(car.state.vx > 1, byHand.run.stderr);
      car.lidarFault = undefined;
      await byHand.says(/lidar: located/);
      await byHand.wait(10);
      const saidBefore = byHand.run.stderr.length;
      car.place(poseAhead(car, 5));
      await byHand.says(/lidar: lost.*lidar: located/s, saidBefore);
      await byHand.wait(startS + 30 - car.stateAtS);
      assert.doesNotMatch(byHand.run.stderr, /stopped:/);
      await quit(byHand);
      car.off("step", steer);
      Object.assign(car.transmitter, { autonomous: true, steering: 0, throttle: 0 });

      await finish(fit);
      await finish([cliPath, "estimate", "run.mcap", "--config", "drive.yaml", "--out", "states.csv"]);
      await finish([cliPath, "fit", "states.csv", "--model", "bicycle", "--out", "again.json"]);
      describe(described, continued);
      assert.equal(JSON.parse(await finish([...simulate, "--json"])).successRate, 1);

      car.place({ ...car.track.startPose("ccw"), vx: 0, vy: 0, yawRate: 0 });
      car.laps.length = 0;
      leastClearanceM = Number.POSITIVE_INFINITY;
      const lapping = drive(lap);
      await lapping.until(() => car.laps.length >= 2 || /stopped:/.test(lapping.run.stderr), "two laps", 60);
      assert.doesNotMatch(lapping.run.stderr, /stopped:/);
      assertNear(car.track.lengthM / car.laps[1].timeS, continued.targetSpeed, 0.7, "the mean speed");
      await lapping.stopsOn(() => car.links.lidar.unplug(), /the lidar is silent|no scan/);
      assert.ok(leastClearanceM > 0, `it went ${-leastClearanceM} m into a wall`);
      await quit(lapping);
    } finally {
      for (const child of children) child.kill("SIGKILL");
      await car.close();
    }
  });
});

describeLive("an F1TENTH car with a particle filter", () => {
  const rig = {
    actuator: "vesc",
    rc: "joystick",
    state: "poseStamped",
    model: "f1tenth",
    conditions: "field",
  };

  itOnPorts(
    "drives with the page's settings and the VESC's IMU, and follows the true velocities",
    async () => {
      const car = await SimulatedCar.start(rig);
      // The filter gives the lidar's pose, one period late.
      let previous = car.state;
      car.stateFault = (state) => {
        const [x, y] = pointOf(previous, withFilter.estimation.pose.position[0], 0);
        const late = { ...previous, x, y };
        previous = state;
        return late;
      };
      const frames = new Set();
      car.links.ros.on(
        "message",
        (topic, message) => topic === "/odom" && frames.add(message.child_frame_id),
      );
      const { state, rosbridge } = car.settings.drive;
      const devices = { drive: { rosbridge, state: { ...state, imu: { type: "vesc" } } } };
      const settings = merge(merge(PATIENT, withFilter), devices);
      const session = new Session(car, car.drive({ args: ["--arm"], settings }));
      try {
        await session.moving(2);
        const truths = [];
        session.car.on("step", ({ state }) => truths.push(state));
        await session.wait(3);
        assert.deepEqual([...frames], ["base_link"]);
        await session.run.stop();
        assert.ok(session.logged("/sensors/imu").length > 100);
        const away = (a, b) => Math.hypot(a.x - b.x, a.y - b.y);
        const pairs = session.logged("/state").flatMap((state) => {
          const truth = truths.reduce((best, each) => (away(each, state) < away(best, state) ? each : best));
          return truth === truths[0] || truth.vx < 2 ? [] : [{ state, truth }];
        });
        for (const name of ["vx", "vy", "yawRate"]) {
          const squares = pairs.reduce((sum, { state, truth }) => sum + (state[name] - truth[name]) ** 2, 0);
          assertNear(Math.sqrt(squares / pairs.length), 0, 0.15, name);
        }
      } finally {
        await car.close();
      }
    },
  );
});
