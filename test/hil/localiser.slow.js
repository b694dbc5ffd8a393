// test/safety/speed.test.js has every other hung localiser, in virtual time.
const assert = require("node:assert/strict");
const { freeze } = require("../safety/support.js");
const { describeLive, itDrives } = require("./support.js");

const CAP_MPS = 4;
const CAR = { actuator: { type: "autorally", frontBrake: false }, state: "udpPose" };
const DRIVE = { args: ["--arm"], settings: { drive: { safety: { maxSpeedMps: CAP_MPS } } } };

describeLive("drive stops the car when its localiser hangs", () => {
  itDrives("behind the estimator", CAR, DRIVE, async (session) => {
    const { car, run } = session;
    let topMps = 0;
    car.on("step", ({ state }) => {
      topMps = Math.max(topMps, state.vx);
    });
    await session.moving(2);
    const frozenAtS = car.stateAtS;
    car.stateFault = freeze();
    const [, reason] = await session.says(/stopped: (.*)\n/);
    assert.match(reason, /frozen/);
    const saidBefore = run.stderr.length;
    await session.until(() => car.state.vx < 0.7, "the car to slow");
    assert.ok(topMps < 1.5 * CAP_MPS, `${topMps} m/s`);
    assert.ok(car.stateAtS < frozenAtS + 2.5, "it only coasted");
    const late = car.commands.filter(({ atS, throttle }) => atS > frozenAtS + 1 && throttle > 0);
    assert.deepEqual(late, []);
    assert.doesNotMatch(run.stderr.slice(saidBefore), /ready to arm/);
  });
});
