// A person on the sticks, in virtual time.
const assert = require("node:assert/strict");
const { useFakeClock } = require("../hardware/support.js");
const { VirtualRun } = require("./virtual-run.js");

describe("a person who takes the car from the pilot", () => {
  const advance = useFakeClock();

  it("is held to the same caps on speed and throttle", () => {
    for (const wanted of ["auto", "manual"]) {
      const run = new VirtualRun(advance, { wanted, safety: { maxSpeedMps: 2, maxThrottle: 0.4 } });
      let topThrottle = 0;
      run.run(4, () => {
        topThrottle = Math.max(topThrottle, run.actuator.output.throttle);
      });
      assert.deepEqual([run.gate.mode, topThrottle], [wanted, 0.4]);
      assert.ok(run.topMps > 1.8 && run.topMps < 2.4, `${run.topMps} m/s in ${wanted}`);
    }
  });

  it("is what the controller takes as applied, and hands back a throttle that moves gradually", () => {
    const run = new VirtualRun(advance, { driver: () => 0.2, safety: { handoverS: 1 } }).run(1.2);
    Object.assign(run, { wanted: "manual", driver: () => 0.1 }).run(0.5);
    const [, , { applied }] = run.host.calls.findLast(([method]) => method === "step");
    assert.deepEqual(applied, { steering: 0, throttle: 0.1 });

    const fromS = Object.assign(run, { wanted: "auto", driver: () => 0.6 }).timeS;
    run.run(1.1, () => assert.ok(run.actuator.output.throttle <= 0.1 + 0.6 * (run.timeS - fromS)));
    assert.equal(run.actuator.output.throttle, 0.6);
  });
});
