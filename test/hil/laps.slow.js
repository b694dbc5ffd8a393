const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { SimulatedCar } = require("../../dist/testing/index.js");
const { dataPath, mppiJson, root } = require("../support");
const { describeLive, itDrives, itOnPorts, PATIENT, Session } = require("./support.js");

const FAST = { args: ["--arm"], settings: { targetSpeed: 6, controller: { samples: 800 } } };

/** Drives until `isDone`, on the track and with no stop. */
async function driveUntil(session, isDone, what) {
  const { car, run } = session;
  await session.until(() => isDone() || car.offTrack || run.stderr.includes("stopped:"), what, 50);
  assert.ok(isDone() && !car.offTrack, run.stderr);
}

/** While it brakes, the steering on the wire goes through a plan from before the stop, in order. */
function assertSteersAlongLastPlan(session, sent) {
  const stop = session.logged("/event").find(({ kind }) => kind === "stop");
  const plans = session
    .logged("/solve")
    .filter(({ t }) => t < stop.t)
    .slice(-2);
  const steering = sent
    .filter(({ braking }) => braking)
    .slice(5)
    .map(({ steering }) => steering);
  assert.ok(new Set(steering).size > 3);
  const follows = ({ plan }) => {
    let step = 0;
    for (const value of steering.slice(0, 50)) while (Math.abs(plan.steering[step] - value) > 0.006) step++;
    return step < plan.steering.length;
  };
  assert.ok(plans.some(follows));
}

describeLive("driving in real time", () => {
  for (const rig of [
    { actuator: "autorally" },
    { actuator: "vesc", rc: "crsf", direction: "cw" },
    { actuator: "maestro", rc: "ibus" },
    { actuator: "ackermann", rc: "joy", state: "odometry" },
  ]) {
    itDrives(
      `into a bend and to a stop, through ${Object.values(rig).join(", ")}`,
      rig,
      FAST,
      async (session) => {
        const hasTurned = () => Math.cos(session.car.state.yaw - session.home.yaw) < 0;
        await driveUntil(session, hasTurned, "a quarter turn");
        const sent = await session.stopsOn(() => session.run.process.stdin.write(" "), /key/);
        await session.staysStopped(60);
        assert.ok(session.car.state.vx > -0.05, "the car reversed");
        assert.ok(!session.car.offTrack, "the stop left the track");
        await session.run.stop();
        assertSteersAlongLastPlan(session, sent);
      },
    );
  }

  const params = dataPath("autorally");
  const missing = !fs.existsSync(params) && "no test data; set MPPI_DATA";
  async function lapMarietta() {
    const car = await SimulatedCar.start({
      model: path.join(params, "autorally_nnet_09_12_2018.npz"),
      track: path.join(params, "marietta_track_data.txt"),
      actuator: "chassisCommand",
      runStop: "ros",
      state: "odometry",
      twistFrame: "world",
      rosVersion: 1,
    });
    const paths = [];
    car.links.ros.on(
      "message",
      (topic, { poses }) => topic === "/mppi_controller/nominal_path" && paths.push(poses),
    );
    const settings = {
      launch: path.join(root, "test/config/fixtures/controller.launch"),
      drive: PATIENT.drive,
    };
    const session = new Session(car, car.drive({ args: ["--arm"], settings }));
    try {
      await driveUntil(session, () => car.laps.length > 0, "a lap");
      const [start, end] = [0, -1].map((index) => paths.at(-1).at(index).pose.position);
      assert.ok(Math.hypot(start.x - car.state.x, start.y - car.state.y) < 3);
      assert.ok(Math.hypot(end.x - start.x, end.y - start.y) > 3);
      // The button reaches /chassisState too, and either topic may be first. This stop is on /runstop alone.
      const stop = { header: car.links.ros.header(), sender: "OCS", motionEnabled: false };
      await session.stopsOn(() => car.links.ros.publish("/runstop", stop), /"OCS" on \/runstop/);
      await session.run.stop();
      assert.equal(session.logged("/solve").at(-1).plan.steering.length, 100);
      assert.equal(mppiJson(["replay", session.logFile]).differences, 0);
    } finally {
      await car.close();
    }
  }
  itOnPorts(
    "a lap of Marietta through chassisCommand, on a launch file's stock values",
    lapMarietta,
    missing,
  );
});
