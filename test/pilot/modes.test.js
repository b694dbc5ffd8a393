// Arming, handing over and planning, in virtual time.
const assert = require("node:assert/strict");
const { useFakeClock } = require("../hardware/support.js");
const { assertNear } = require("../support/index.js");
const { VirtualRun } = require("./virtual-run.js");

describe("the pilot's modes, in virtual time", () => {
  const advance = useFakeClock();
  const start = (options) =>
    new VirtualRun(advance, { handHeld: true, cycleSteps: 2, noise: 0.5, ...options });
  const texts = (run) => run.events.map(({ text }) => text);
  const resets = (run) => run.host.calls.filter(([, change]) => change.reset).length;

  it("move nothing until it is armed, and say what arming waits for", () => {
    const run = start({ arming: "on request", liveMan: false }).run(1.5);
    assert.match(run.pilot.arm(), /live-man input of the transmitter is released/);
    Object.assign(run, { liveMan: true }).run(1.5);
    assert.deepEqual([run.topMps, run.actuator.output], [0, { steering: 0, throttle: 0 }]);
    assert.equal(run.pilot.arm(), undefined);
    assert.ok(run.run(1).speedMps > 1);
    assert.deepEqual(texts(run), [
      "cannot arm: the live-man input of the transmitter is released",
      "ready to arm",
      "armed: the controller drives",
    ]);
  });

  it("arm once when every input is ready, and never again by themselves", () => {
    const run = start({ obstacles: undefined }).run(1.2);
    assert.match(texts(run)[0], /cannot arm: no obstacle list has come from the feed yet/);
    assert.equal(Object.assign(run, { obstacles: [] }).run(1).gate.mode, "auto");
    Object.assign(run, { liveMan: false }).run(0.01);
    assert.equal(Object.assign(run, { liveMan: true }).run(5).gate.mode, "disarmed");
    assert.equal(run.pilot.arm(), undefined);
  });

  it("do not arm in manual before the first plan, so that the switch to auto finds one", () => {
    const run = start({ wanted: "manual" });
    run.host.solveS = 0.1;
    assert.equal(run.run(0.05).gate.mode, "disarmed");
    assert.equal(run.run(0.2).gate.mode, "manual");
  });

  it("cancel arming with a stop that comes first", () => {
    const run = start();
    run.pilot.stop({ source: "run-stop", reason: "a key" });
    assert.deepEqual([run.run(1).topMps, texts(run)[0]], [0, "will not arm: a key"]);
  });

  it("count a press of the run-stop that is over before the next cycle", () => {
    const run = start().run(1);
    for (const broken of ["pressed", undefined]) Object.assign(run.runStop, { broken }).emit("change");
    assert.equal(run.reason, "pressed");
  });

  it("give a person the car at once, and the controller gradually and with a fresh plan", () => {
    const run = start({ wanted: "manual", driver: () => 0.2 }).run(1);
    assert.deepEqual([run.actuator.output, resets(run)], [{ steering: 0, throttle: 0.2 }, 0]);
    assertNear(Object.assign(run, { wanted: "auto" }).run(0.25).actuator.output.steering, 0.125, 0.015);
    assert.deepEqual([run.run(0.3).actuator.output.steering, resets(run)], [0.25, 1]);
    assert.equal(Object.assign(run, { wanted: "manual" }).run(0.01).actuator.output.steering, 0);
  });

  it("let a person drive a car that the controller may not, with a warning, and stop at the switch to auto", () => {
    const run = start({ wanted: "manual", driver: () => 0.2 }).run(1);
    run.host.fault = "it died";
    assert.equal(Object.assign(run, { distortState: () => undefined }).run(1.5).gate.mode, "manual");
    assert.match(texts(run).at(-1), /state is stale/);
    assert.match(Object.assign(run, { wanted: "auto" }).run(0.01).reason, /state is stale/);
  });

  it("tell the controller the time since its last plan, the state's age, and the command that really went out", () => {
    const run = start({ stateSteps: 3, safety: { maxThrottle: 0.3, handoverS: 0 } });
    run.host.solveS = 0.025;
    const inputs = run
      .run(1)
      .host.calls.filter(([method]) => method === "step")
      .slice(3)
      .map((call) => call[2]);
    for (const { elapsedS, applied } of inputs) {
      assertNear(elapsedS, 0.04, 1e-9);
      assert.deepEqual(applied, { steering: 0.25, throttle: 0.3 });
    }
    assert.deepEqual(new Set(inputs.map(({ ageS }) => Math.round(100 * ageS))), new Set([0, 1, 2]));
  });

  it("steer along the last good plan while braking, and then straighten", () => {
    const run = start().run(1.5);
    run.host.failure = new Error("no cost");
    assert.deepEqual([run.run(0.1).actuator.output.steering, run.actuator.braking], [0.25, true]);
    assert.deepEqual(run.run(3).actuator.output, { steering: 0, throttle: 0 });
  });

  it("give a controller that replaces a lost one every change, and the obstacles again", () => {
    const run = start({ ownObstacles: [{ x: 1, y: 2, radiusM: 3 }] }).run(0.5);
    run.planner.change({ params: { targetSpeed: 2 } });
    run.planner.change({ options: { lambda: 5 } });
    Object.assign(run.host, { fault: "it died" });
    Object.assign(run.run(3).host, { fault: undefined, calls: [] });
    run.planner.resume();
    assert.match(run.pilot.arm(), /no recent plan/);
    const [[, { params, options }], [, next]] = run.run(0.1).host.calls;
    assert.deepEqual([params.targetSpeed, options, next.params.obstacles.length], [2, { lambda: 5 }, 1]);
    assert.equal(run.pilot.arm(), undefined);
  });

  it("never arm with a new controller that has refused those changes", () => {
    const run = start({ arming: "on request", handHeld: false }).run(0.1);
    run.host.refusal = new Error("no such speed");
    run.planner.resume();
    run.host.refusal = undefined;
    assert.match(run.run(1).pilot.arm(), /did not start again: no such speed/);
  });

  it("take no stop that was asked for as a fault, however often it is asked", () => {
    const { pilot } = start().run(1.5);
    for (const reason of ["a key", "the run is ending"]) pilot.stop({ source: "test", reason });
    assert.deepEqual([pilot.status().lastStop.reason, pilot.trippedBy], ["a key", undefined]);
  });

  it("keep the steering straight when a stopped car's link comes back", () => {
    const run = start().run(1.5);
    run.pilot.stop({ source: "test", reason: "asked" });
    run.run(3).actuator.link.emit("reopened");
    assert.deepEqual([run.run(0.1).actuator.braking, run.actuator.output.steering], [true, 0]);
  });
});
