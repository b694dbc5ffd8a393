const assert = require("node:assert/strict");
const fc = require("fast-check");
const { Gate } = require("../../dist/safety/gate.js");
const { assertNear } = require("../support");

const LIMITS = { maxSpeedMps: 10, maxThrottle: 0.8, blindThrottle: 0.3, handoverS: 0.5 };
const STOP = { source: "test", reason: "asked" };

function inputs(changes) {
  return {
    nowS: 0,
    checks: [],
    wanted: "auto",
    settled: true,
    sticks: { steering: -0.4, throttle: 0 },
    planned: { steering: 0.6, throttle: 0.5 },
    speedMps: 1,
    ...changes,
  };
}

function armed(changes) {
  const gate = new Gate(LIMITS);
  assert.equal(gate.arm(inputs(changes)), undefined);
  return gate;
}

const failing = (forbids, fault = "broken") => ({ checks: [{ name: "part", forbids, fault }] });

describe("safety gate", () => {
  it("starts disarmed, however healthy its inputs", () => {
    const gate = new Gate(LIMITS);
    assert.equal(gate.update(inputs()), undefined);
    assert.equal(gate.update(inputs({ wanted: "manual" })), undefined);
  });

  it("holds a lower cap for as long as it is given, both ways, and never a higher one", () => {
    const throttleAt = (speedMps, throttle, capMps) =>
      armed().update(inputs({ nowS: 1, speedMps, capMps, planned: { steering: 0, throttle } })).throttle;
    assert.deepEqual([throttleAt(0.8, 0.5, 1), throttleAt(1, 0.5, 1), throttleAt(1.2, 0.5, 1)], [0.5, 0, -1]);
    assert.deepEqual([throttleAt(-0.8, -0.5, 1), Math.abs(throttleAt(-1, -0.5, 1))], [-0.5, 0]);
    assert.deepEqual([throttleAt(1.2, 0.5), throttleAt(10, 0.5, 20)], [0.5, 0]);
  });

  it("latches the first fault with its reason, until it is armed again", () => {
    const gate = armed();
    assert.equal(gate.update(inputs(failing("auto", "first"))), undefined);
    assert.equal(gate.update(inputs(failing("driving", "second"))), undefined);
    gate.stop(STOP);
    assert.equal(gate.update(inputs()), undefined);
    assert.deepEqual(gate.lastStop, { source: "part", reason: "first" });
    assert.equal(gate.arm(inputs()), undefined);
    assert.deepEqual(gate.update(inputs({ nowS: 1 })), { steering: 0.6, throttle: 0.5 });
  });

  for (const [forbids, armsAuto, keepsAuto, drivesManual] of [
    ["driving", false, false, false],
    ["auto", false, false, true],
    ["handover", false, true, true],
  ]) {
    it(`applies a fault that forbids ${forbids} to no more and no less`, () => {
      const bad = failing(forbids);
      assert.equal(new Gate(LIMITS).arm(inputs(bad)) === undefined, armsAuto);
      assert.equal(armed().update(inputs(bad)) !== undefined, keepsAuto);
      const gate = armed({ wanted: "manual" });
      assert.equal(gate.update(inputs({ ...bad, wanted: "manual" })) !== undefined, drivesManual);
      assert.equal(gate.update(inputs(bad)), undefined, "the controller took over");
    });
  }

  it("arms when ready just once, and not after a stop", () => {
    const gate = new Gate(LIMITS);
    gate.armWhenReady();
    assert.equal(gate.update(inputs(failing("auto"))), undefined);
    assert.equal(gate.update(inputs({ settled: false })), undefined);
    assert.equal(gate.waitingToArm, true);
    assert.ok(gate.update(inputs()));
    assert.equal(gate.waitingToArm, false);
    gate.update(inputs(failing("auto")));
    assert.equal(gate.update(inputs()), undefined);

    gate.armWhenReady();
    gate.stop(STOP);
    assert.equal(gate.update(inputs()), undefined);
  });

  it("does not arm in manual with the throttle stick pushed", () => {
    const arm = (throttle) =>
      new Gate(LIMITS).arm(inputs({ wanted: "manual", sticks: { steering: 0, throttle } }));
    assert.equal(arm(0.1), undefined);
    assert.match(arm(0.11), /throttle stick/);
    assert.match(arm(-0.11), /throttle stick/);
  });

  it("does not arm with the steering stick far off centre, but lets an armed car steer", () => {
    for (const wanted of ["manual", "auto"]) {
      const at = (steering) => inputs({ wanted, sticks: { steering, throttle: 0 } });
      assert.equal(new Gate(LIMITS).arm(at(-0.6)), undefined);
      for (const steering of [-1, 0.61]) assert.match(new Gate(LIMITS).arm(at(steering)), /steering stick/);
      assert.ok(armed({ wanted }).update(at(1)));
    }
  });

  it("cuts the throttle by the highest speed, and brakes only a car that all see rolling forward", () => {
    const throttleAt = (speedMps, slowestMps, throttle) =>
      armed().update(inputs({ nowS: 1, speedMps, slowestMps, planned: { steering: 0, throttle } })).throttle;
    assert.equal(throttleAt(9.5, 1, 1), 0.5);
    assert.equal(throttleAt(12, 1, 1), -1);
    assert.equal(throttleAt(12, 0, 1), 0);
    assert.equal(throttleAt(12, 0, -1), -1);
    assert.equal(throttleAt(1, -9.5, -1), -0.5);
  });

  it("gives a person control at once, and the controller gradually", () => {
    const gate = armed();
    const sticks = { steering: -0.4, throttle: 0.1 };
    assert.deepEqual(gate.update(inputs({ nowS: 1, wanted: "manual", sticks })), sticks);
    assert.deepEqual(gate.update(inputs({ nowS: 2 })), sticks);
    const halfway = gate.update(inputs({ nowS: 2.25 }));
    assertNear(halfway.steering, 0.1, 1e-12);
    assertNear(halfway.throttle, 0.3, 1e-12);
    assert.deepEqual(gate.update(inputs({ nowS: 2.5 })), { steering: 0.6, throttle: 0.5 });
  });

  it("caps speed and throttle in both modes, but never the brake", () => {
    for (const wanted of ["auto", "manual"]) {
      const throttleAt = (speedMps, throttle) => {
        const command = { steering: 0, throttle };
        return armed({ wanted }).update(
          inputs({ nowS: 1, wanted, speedMps, sticks: command, planned: command }),
        ).throttle;
      };
      assert.equal(throttleAt(9, 1), 0.8);
      assert.equal(throttleAt(9.5, 1), 0.5);
      assert.equal(throttleAt(10, 1), 0);
      assert.equal(throttleAt(10.5, 1), -0.5);
      assert.equal(throttleAt(9.5, -1), -1);
      assert.equal(throttleAt(-1, -1), -0.8);
      assert.equal(throttleAt(-9.5, -1), -0.5);
      assert.equal(throttleAt(undefined, 1), 0.3);
    }
  });

  it("gives no command while disarmed, in any order of events", () => {
    const value = fc.oneof(
      { weight: 9, arbitrary: fc.double({ min: -2, max: 2, noNaN: true }) },
      fc.double(),
    );
    const command = fc.option(fc.record({ steering: value, throttle: fc.oneof(fc.constant(0), value) }), {
      nil: undefined,
      freq: 20,
    });
    const event = fc.record({
      action: fc.constantFrom("update", "update", "update", "arm", "armWhenReady", "stop"),
      forbids: fc.constantFrom(undefined, undefined, undefined, undefined, "driving", "auto", "handover"),
      wanted: fc.constantFrom("auto", "auto", "manual"),
      settled: fc.boolean(),
      sticks: command,
      planned: command,
      speedMps: fc.option(fc.oneof(fc.double({ min: -15, max: 15 }), value), { nil: undefined }),
    });
    let commands = 0;
    const property = fc.property(fc.array(event, { maxLength: 60, size: "max" }), (events) => {
      const gate = new Gate(LIMITS);
      // Kept apart from the gate: whether a person's consent to drive stands, or is waiting to be used.
      let [consent, waiting] = [false, false];
      for (const [index, { action, forbids, ...rest }] of events.entries()) {
        const now = inputs({ ...rest, nowS: index / 10, ...(forbids && failing(forbids)) });
        const unsafe = forbids === "driving" || (forbids === "auto" && now.wanted === "auto");
        if (action === "armWhenReady") {
          gate.armWhenReady();
          waiting = !consent;
        } else if (action === "stop") {
          gate.stop(STOP);
          [consent, waiting] = [false, false];
        } else if (action === "arm") {
          if (gate.arm(now) === undefined) [consent, waiting] = [true, false];
        } else {
          const output = gate.update(now);
          if (output) {
            commands++;
            assert.ok((consent || (waiting && now.settled)) && !unsafe);
            assert.ok(Math.abs(output.steering) <= 1 && output.throttle >= -1 && output.throttle <= 0.8);
            if (Number.isFinite(now.speedMps) && now.speedMps >= 10) assert.ok(output.throttle <= 0);
            waiting = false;
          }
          consent = output !== undefined;
        }
      }
    });
    fc.assert(property, { seed: 5, numRuns: 1000 });
    assert.ok(commands > 1000, `only ${commands} commands were checked`);
  });
});
