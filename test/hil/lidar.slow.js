const assert = require("node:assert/strict");
const { assertNear, scratch } = require("../support");
const { clearanceM, writeMap } = require("./hall.js");
const { describeLive, itDrives } = require("./support.js");

const map = writeMap(scratch());
const CAR = { model: "f1tenth", track: map, rc: "joystick", lidar: { position: [0.1, 0, 0] } };
/** Far from the start, and just before a bay, so that the car can find itself where it stops. */
const UNMISTAKABLE = { x: -4.25, y: 0.8, yaw: -Math.PI / 2 };
const RACE = { preset: "race", targetSpeed: 2 };

describeLive("driving on a lidar", () => {
  itDrives(
    "stops when it is frozen, blinded or carried, finds itself again, and waits to be armed",
    { ...CAR, state: "hokuyo", actuator: "vesc" },
    { args: ["--station", "0"], settings: { ...RACE, drive: { state: { imu: { type: "vesc" } } } } },
    async (session) => {
      const { car, run } = session;
      const [, origin, token] = await session.says(/(http:\/\/127\.0\.0\.1:\d+)\S*#token=(\S+)/);
      const setPose = async ({ x, y, yaw }) => {
        const headers = { authorization: `Bearer ${token}`, "content-type": "application/json" };
        const body = JSON.stringify({ x, y, yaw });
        return (await fetch(`${origin}/api/pose`, { method: "POST", headers, body })).json();
      };
      await session.says(/lidar: located/);
      await setPose(car.state);
      await session.says(/lidar: located.*lidar: searching.*lidar: located/s);
      for (const [fault, reason] of [
        [() => Object.assign(car, { lidarFault: "frozen" }), /the lidar is frozen/],
        [() => Object.assign(car, { lidarFault: "blind" }), /the lidar is blinded/],
        // A match may drag the pose off the track a scan before the locator gives up.
        [() => car.place(UNMISTAKABLE), /lost or has been carried|off the track|jumped/],
      ]) {
        await session.arm();
        assert.match(JSON.stringify(await setPose(car.state)), /while the controller drives/, run.stderr);
        await session.moving(1.2);
        const saidBefore = run.stderr.length;
        await session.stopsOn(fault, reason);
        assert.ok(clearanceM(car.state) > 0, "the stop ended in a wall");
        car.lidarFault = undefined;
        await session.says(/lidar: located/, saidBefore);
        await session.staysStopped(20);
      }
      const { x, y } = car.state;
      await run.stop();
      const { scanner } = session.logged("/locator").findLast((each) => each.scanner);
      assertNear(
        Math.hypot(scanner.x - x, scanner.y - y),
        0.1,
        0.06,
        "the lidar's distance from the car's middle",
      );
    },
  );

  itDrives(
    "drives on 5 scans a second with no wheel speed, and catches a lidar that froze at rest",
    { ...CAR, state: "laserScan", scanner: { rateHz: 5 }, actuator: "maestro" },
    { settings: { ...RACE, drive: { safety: { stateTimeoutS: 0.19 } } } },
    async (session) => {
      const { car, run } = session;
      await session.says(/no wheel speed.*lidar: located/s);
      await session.stopsOn(async () => {
        car.lidarFault = "frozen";
        await session.arm();
      }, /frozen/);
      car.lidarFault = undefined;
      car.place(session.home);
      await session.arm();
      await session.moving(1.2);
      const saidBefore = run.stderr.length;
      await session.wait(1.5);
      assert.doesNotMatch(run.stderr.slice(saidBefore), /stopped:/);
    },
  );

  itDrives(
    "logs a drive by hand from an RPLIDAR, with a map and no track",
    { ...CAR, state: "rplidar", actuator: "vesc" },
    { args: ["--arm"], settings: { model: undefined, track: undefined, lidar: { map } } },
    async (session) => {
      const { car, run } = session;
      car.transmitter.autonomous = false;
      await session.says(/armed: manual/);
      await session.says(/lidar: located/);
      car.transmitter.throttle = 0.2;
      await session.until(() => car.state.x > session.home.x + 0.6, "a push by hand");
      await session.stopsOn(() => Object.assign(car.transmitter, { liveMan: false }), /live-man/);
      await run.stop();
      const { x, y } = session.logged("/state").at(-1);
      assertNear(Math.hypot(x - car.state.x, y - car.state.y), 0, 0.1, "the error");
    },
  );
});
