const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { merge } = require("../../dist/base/merge.js");
const { SimulatedCar, SimulatedSensors } = require("../../dist/testing/index.js");
const { assertNear, mppiJson, scratch } = require("../support");
const { describeLive, itOnPorts, PATIENT, Session } = require("./support.js");

async function withSensors(options, settings, body) {
  const car = await SimulatedCar.start();
  const sensors = await SimulatedSensors.attach(car, options);
  try {
    const run = () =>
      new Session(
        car,
        car.drive({
          settings: [PATIENT, sensors.settings, settings].reduce((all, more) => merge(all, more)),
        }),
      );
    await body(car, sensors, run);
  } finally {
    await car.close();
    await sensors.close();
  }
}

describeLive("driving on an IMU and RTK GPS", () => {
  itOnPorts(
    "finds its heading by hand, laps through a jump and a short outage, and stops when GPS is lost",
    () =>
      withSensors(
        { gnss: "nmea" },
        { targetSpeed: 6, controller: { samples: 800 } },
        async (car, sensors, run) => {
          const session = run();
          await session.says(/cannot arm: the heading is not known/);
          car.transmitter.autonomous = false;
          await session.wait(0.2);
          await session.arm();
          car.transmitter.throttle = 0.4;
          await session.until(() => car.state.vx > 2.5, "a push by hand");
          car.transmitter.throttle = 0;
          // States are logged from when the heading is known, and a second later the controller may start.
          const knownForS = (states) => states.at(-1)?.t - states[0]?.t;
          for (let tries = 0; tries < 30 && !(knownForS(session.logged("/state")) > 1.1); tries++)
            await session.wait(0.3);
          car.transmitter.autonomous = true;
          await session.moving(4);

          for (const [fault, seconds] of [
            [{ offsetM: { x: 5, y: 0 } }, 0.3],
            [{ fix: "none" }, 1],
          ]) {
            await session.wait(2);
            Object.assign(sensors, fault);
            await session.wait(seconds);
            Object.assign(sensors, { offsetM: { x: 0, y: 0 }, fix: "RTK fixed" });
          }
          await session.until(
            () => car.laps.length > 0 || car.offTrack || /stopped:/.test(session.run.stderr),
            "a lap",
            50,
          );
          assert.ok(car.laps.length > 0 && !car.offTrack, session.run.stderr);

          await session.stopsOn(
            () => Object.assign(sensors, { fix: "none" }),
            /the GNSS receiver .* has no fix/,
          );
          assert.ok(!car.offTrack, "the stop left the track");
          sensors.fix = "RTK fixed";
          await session.says(/ready to arm/, session.run.stderr.length);
          await session.staysStopped();
          const { x, y } = car.state;
          await session.run.stop();

          // The log holds the raw samples, from which `estimate` works out the same states again.
          const out = path.join(scratch(), "states.csv");
          const { fixes } = mppiJson([
            "estimate",
            session.logFile,
            "--config",
            path.join(session.run.folder, "drive.json"),
            "--out",
            out,
          ]);
          assertNear(fixes.rejected, 3, 1);
          const live = session.logged("/state").at(-20);
          assertNear(Math.hypot(live.x - x, live.y - y), 0, 0.15, "the error at rest");
          const row = fs
            .readFileSync(out, "utf8")
            .split("\n")
            .find((line) => line.startsWith(`${live.t},`));
          for (const [index, name] of ["x", "y", "yaw"].entries())
            assertNear(Number(row.split(",")[index + 1]), live[name], 1e-5, name);
        },
      ),
  );

  itOnPorts("arms only once corrections give RTK fixed, and stops when the IMU falls silent", () =>
    withSensors(
      { gnss: "ubx", corrections: true },
      { estimation: { heading: "imu" } },
      async (car, sensors, run) => {
        Object.assign(sensors, { fix: "RTK float", latencyS: 0.04 });
        const session = run();
        await session.says(/cannot arm: .*the fix is RTK float, not RTK fixed/);
        await session.until(() => sensors.correctionsReceived > 0, "corrections");
        await session.staysStopped();
        sensors.fix = "RTK fixed";
        await session.arm();
        await session.moving(2.5);
        await session.wait(2);
        await session.stopsOn(() => Object.assign(sensors.links.imu, { muted: true }), /stale|IMU .* silent/);
        assert.ok(!car.offTrack);
      },
    ),
  );
});
