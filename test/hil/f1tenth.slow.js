// Follows docs/f1tenth.md: its settings and commands are read from the page.
const assert = require("node:assert/strict");
const { execFile, spawn } = require("node:child_process");
const { once } = require("node:events");
const fs = require("node:fs");
const path = require("node:path");
const { promisify } = require("node:util");
const yaml = require("yaml");
const { clamp } = require("../../dist/base/math.js");
const { merge } = require("../../dist/base/merge.js");
const { Random } = require("../../dist/base/random.js");
const { SimulatedCar } = require("../../dist/testing/index.js");
const { assertNear, cliPath, root, scratch } = require("../support");
const { describeLive, itDrives, itOnPorts, PATIENT, Session } = require("./support.js");

const HALF_WIDTH_M = 0.75;
const CORNER_RADIUS_M = 1.75;
const HALF_CAR_M = [0.29, 0.155];
const PIXEL_M = 0.05;

/** How far a point lies outside the middle of the loop, which is a rectangle with round corners. */
function offsetM(x, y) {
  const [pastX, pastY] = [Math.abs(x) - 2.5, Math.abs(y) - 0.75];
  return (
    Math.hypot(Math.max(pastX, 0), Math.max(pastY, 0)) + Math.min(Math.max(pastX, pastY), 0) - CORNER_RADIUS_M
  );
}

function pointOf({ x, y, yaw }, aheadM, leftM) {
  return [
    x + aheadM * Math.cos(yaw) - leftM * Math.sin(yaw),
    y + aheadM * Math.sin(yaw) + leftM * Math.cos(yaw),
  ];
}

function clearanceM(state) {
  const corners = [-1, 1].flatMap((ahead) =>
    [-1, 1].map((left) => pointOf(state, ahead * HALF_CAR_M[0], left * HALF_CAR_M[1])),
  );
  return HALF_WIDTH_M - Math.max(...corners.map((corner) => Math.abs(offsetM(...corner))));
}

/** As SLAM saves it: white floor, ragged black walls, and grey where the lidar never saw. */
function writeMap(folder) {
  const random = new Random(1);
  const [width, height] = [240, 160];
  const pixels = Uint8Array.from({ length: width * height }, (_, index) => {
    const [x, y] = [
      ((index % width) + 0.5 - width / 2) * PIXEL_M,
      (height / 2 - Math.floor(index / width) - 0.5) * PIXEL_M,
    ];
    const intoWallM = Math.abs(offsetM(x, y)) - HALF_WIDTH_M + 0.015 * random.normal();
    if (intoWallM < 0) return 254;
    return intoWallM < 0.1 ? 0 : 205;
  });
  fs.writeFileSync(
    path.join(folder, "map.pgm"),
    Buffer.concat([Buffer.from(`P5\n${width} ${height}\n255\n`), pixels]),
  );
  const description = {
    image: "map.pgm",
    resolution: PIXEL_M,
    origin: [-6, -4, 0],
    negate: 0,
    occupied_thresh: 0.65,
    free_thresh: 0.196,
  };
  fs.writeFileSync(path.join(folder, "map.yaml"), yaml.stringify(description));
  return path.join(folder, "map.yaml");
}

function blocksOfPage(language) {
  const page = fs.readFileSync(path.join(root, "docs/f1tenth.md"), "utf8");
  return Array.from(page.matchAll(new RegExp(`\`\`\`${language}\\n([^]*?)\`\`\``, "g")), ([, text]) =>
    text.trim(),
  );
}

/** A person on the gamepad, who weaves round the loop at a changing speed. */
function steerByHand(car, timeS) {
  const aside = 0.22 * Math.sin(2.3 * timeS);
  const steering = 2.2 * (offsetM(...pointOf(car.state, 0.6 + 0.15 * car.state.vx, 0)) - aside);
  const wantedMps = 2 + Math.sin(0.9 * timeS);
  const throttle = 0.13 * wantedMps + 0.3 * (wantedMps - car.state.vx);
  Object.assign(car.transmitter, { steering: clamp(steering, -1, 1), throttle: clamp(throttle, -1, 1) });
}

describeLive("an F1TENTH car with poses alone", () => {
  itOnPorts("goes from a SLAM map to laps as its page says, without touching a wall", async () => {
    const folder = scratch();
    const [described, continued] = blocksOfPage("yaml").map((text) => yaml.parse(text));
    const devices = { actuator: "vesc", rc: described.drive.rc, state: "poseStamped" };
    const car = await SimulatedCar.start({
      ...devices,
      model: "f1tenth",
      track: writeMap(folder),
      conditions: "field",
    });
    const [track, log, fit, simulate, lap] = blocksOfPage("sh").map((line) => [
      cliPath,
      ...line.split(" ").slice(1),
    ]);
    const finish = async (args) =>
      (await promisify(execFile)(process.execPath, args, { cwd: folder })).stdout;
    const children = [];
    const drive = (args, ...sections) => {
      // Only where the devices are, and the patience that a loaded machine needs, differ from the page.
      const { actuator, rc, rosbridge, state } = car.settings.drive;
      const settings = [...sections, { drive: { ...PATIENT.drive, actuator, rc, rosbridge, state } }].reduce(
        (all, section) => merge(all, section),
      );
      fs.writeFileSync(path.join(folder, "drive.yaml"), yaml.stringify(settings));
      const run = { process: spawn(process.execPath, args, { cwd: folder }), stderr: "", folder };
      children.push(run.process);
      run.process.stderr.on("data", (text) => {
        run.stderr += text;
      });
      return new Session(car, run);
    };
    const quit = ({ run }) => run.process.stdin.write("q") && once(run.process, "close");

    // The filter gives the lidar's pose, one period late.
    let previous = car.state;
    car.stateFault = (state) => {
      const [x, y] = pointOf(previous, described.estimation.pose.position[0], 0);
      const late = { ...previous, x, y };
      previous = state;
      return late;
    };
    const odometry = new Set();
    car.links.ros.on(
      "message",
      (topic, message) => topic === "/odom" && odometry.add(message.child_frame_id),
    );
    let leastClearanceM = Number.POSITIVE_INFINITY;
    car.on("step", ({ state }) => {
      leastClearanceM = Math.min(leastClearanceM, clearanceM(state));
    });

    try {
      await finish(track);
      assert.ok(fs.existsSync(path.join(folder, "track.svg")));

      car.transmitter.autonomous = false;
      const byHand = drive(log, described);
      await byHand.says(/armed: manual/);
      const startS = car.stateAtS;
      const steer = ({ atS }) => steerByHand(car, atS - startS);
      car.on("step", steer);
      await byHand.until(
        () => car.stateAtS > startS + 32 || /stopped:/.test(byHand.run.stderr),
        "the drive",
        60,
      );
      assert.doesNotMatch(byHand.run.stderr, /stopped:/);
      await quit(byHand);
      car.off("step", steer);
      Object.assign(car.transmitter, { autonomous: true, steering: 0, throttle: 0 });

      await finish(fit);
      await finish([cliPath, "estimate", "run.mcap", "--config", "drive.yaml", "--out", "states.csv"]);
      await finish([cliPath, "fit", "states.csv", "--model", "bicycle", "--out", "again.json"]);
      fs.appendFileSync(path.join(folder, "drive.yaml"), yaml.stringify(continued));
      assert.equal(JSON.parse(await finish([...simulate, "--json"])).successRate, 1);

      car.place({ ...car.track.startPose("ccw"), vx: 0, vy: 0, yawRate: 0 });
      car.laps.length = 0;
      leastClearanceM = Number.POSITIVE_INFINITY;
      const lapping = drive(lap, described, continued);
      await lapping.until(() => car.laps.length >= 2 || /stopped:/.test(lapping.run.stderr), "two laps", 60);
      assert.doesNotMatch(lapping.run.stderr, /stopped:/);
      assertNear(car.track.lengthM / car.laps[1].timeS, continued.targetSpeed, 0.7, "the mean speed");
      await lapping.stopsOn(() => Object.assign(car, { stateFault: "silent" }), /no pose is coming/);
      assert.ok(leastClearanceM > 0, `it went ${-leastClearanceM} m into a wall`);
      assert.ok(odometry.size > 0 && [...odometry].every((frame) => frame === "base_link"));
      await quit(lapping);
    } finally {
      for (const child of children) child.kill("SIGKILL");
      await car.close();
    }
  });

  const settings = { drive: { state: { imu: { type: "vesc" } } } };
  const rig = { actuator: "vesc", rc: "joystick", state: "udpPose", model: "f1tenth", conditions: "field" };
  itDrives(
    "follows the true velocities with the VESC's IMU too",
    rig,
    { args: ["--arm"], settings },
    async (session) => {
      await session.moving(2);
      const truths = [];
      session.car.on("step", ({ state }) => truths.push(state));
      await session.wait(4);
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
    },
  );
});
