const assert = require("node:assert/strict");
const { assertNear, mppi, scratch } = require("../support");
const { clearanceM, writeMap } = require("./hall.js");
const { describeLive, itDrives } = require("./support.js");

const drive = { actuator: { allowReverse: true } };

describeLive("a car that faces the wrong way", () => {
  itDrives(
    "turns round by its lidar and a VESC's reverse, sees what stands on the track, and replays exactly",
    { model: "f1tenth", track: writeMap(scratch()), rc: "joystick", state: "hokuyo", actuator: "vesc" },
    { settings: { preset: "race", targetSpeed: 2, direction: "ccw", recovery: true, drive } },
    async (session) => {
      const { car, run, home } = session;
      const post = { x: home.x + 4.5, y: home.y + 0.3, radiusM: 0.2 };
      car.place({ yaw: home.yaw + 2.6 });
      car.bystanders = [post];
      const states = [];
      car.on("step", ({ state }) => states.push(state));
      await session.says(/lidar: located/);
      await session.arm();
      await session.says(/recovering: the car is stuck: it faces the wrong way.*recovered|stopped:/s);
      assert.ok(
        states.some(({ vx }) => vx < -0.2),
        run.stderr,
      );
      await session.moving(1.5);
      await run.stop();
      assert.ok(states.every((state) => clearanceM(state) > 0));
      const seen = session.logged("/change").findLast(({ params }) => params?.opponents).params.opponents;
      assert.equal(seen.length, 1);
      assertNear(Math.hypot(seen[0].x - post.x, seen[0].y - post.y), 0, post.radiusM, "the post's place");
      assert.match(mppi(["replay", session.logFile]).stdout, /solves: no difference.*again: no difference/s);
    },
  );
});
