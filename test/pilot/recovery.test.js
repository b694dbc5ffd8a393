// The pilot frees a car that shares no code with it, in a ring 1.8 m wide.
const assert = require("node:assert/strict");
const { Random } = require("../../dist/base/random.js");
const { LockStep } = require("../../dist/pilot/lock-step.js");
const { prepare } = require("../../dist/pilot/prepare.js");
const { safetySettingsSchema } = require("../../dist/safety/settings.js");
const { loadModel } = require("../../dist/vehicle/load-model.js");
const { ringTrack } = require("../sim/support.js");
const { CAR, edgesOf, PERIOD_S, PLANTS, touch } = require("../support/bodies.js");

const [RADIUS_M, HALF_WIDTH_M] = [6, 0.9];
const track = ringTrack(RADIUS_M, HALF_WIDTH_M);
/** The way of the run is along y here. */
const NOSE_TO_WALL = { x: RADIUS_M + 0.5, y: 0, yaw: 0 };
const BACKWARDS = { x: RADIUS_M, y: 0, yaw: -Math.PI / 2 };
const ALIGNED = { x: RADIUS_M, y: 0, yaw: Math.PI / 2 };

async function jobOf({ recovery = true, targetSpeed = 3 } = {}) {
  const car = {
    preset: "race",
    direction: "ccw",
    targetSpeed,
    body: { lengthM: CAR.lengthM, widthM: CAR.widthM },
  };
  const controller = { samples: 96, rateHz: 25, threads: 1, backend: "cpu", seed: 1 };
  return { model: await loadModel("f1tenth-gym"), track, car, controller, recovery };
}

function roomM(pose) {
  const fromMiddleM = edgesOf(pose).flatMap(([[x, y], [toX, toY]]) =>
    [0, 0.5].map((share) => Math.abs(Math.hypot(x + share * (toX - x), y + share * (toY - y)) - RADIUS_M)),
  );
  return HALF_WIDTH_M - Math.max(...fromMiddleM);
}

/** Until the car is 3 m on or is stopped. `isHeld` keeps it from a move, and `told` changes what the pilot hears. */
async function run(
  pose,
  { plant = "saturating", limitS = 15, isHeld, told = (report) => report, ...options } = {},
) {
  const lockStep = await LockStep.withGate(await jobOf(options), undefined);
  const car = PLANTS[plant]();
  const [steps, events] = [[], []];
  lockStep.journal.listen({ "/event": ({ text }) => events.push(text) });
  car.reset(pose);
  try {
    for (
      let t = 0;
      t < limitS && !lockStep.stop && RADIUS_M * Math.atan2(car.state.y, car.state.x) < 3;
      t += PERIOD_S
    ) {
      const { state } = car;
      const { steering, throttle } = lockStep.step(told({ t, state: { ...state, roll: 0 } }));
      const speedMps = CAR.maxSpeedMps * (lockStep.reverses ? throttle : Math.max(throttle, 0));
      const { stuck, isRecovering } = lockStep.pilot.supervisor;
      steps.push({ t, state, speedMps, stuck, isRecovering });
      car.step({ steeringRad: CAR.maxSteeringRad * steering, speedMps });
      if (isHeld?.(car.state)) car.reset(state);
    }
    return { steps, events, stop: lockStep.stop?.reason, gotAway: car.state.y > 2.5 };
  } finally {
    lockStep.host.close();
  }
}

function longestReverseM(steps) {
  let [longestM, goneM] = [0, 0];
  for (const { state } of steps) {
    goneM = state.vx > 0.1 ? 0 : goneM - PERIOD_S * Math.min(state.vx, 0);
    longestM = Math.max(longestM, goneM);
  }
  return longestM;
}

describe("recovery", () => {
  for (const plant of ["saturating", "four-wheel"]) {
    it(`gets the ${plant} car away from any heading, under 1 m/s, reversing a short way and touching nothing`, async () => {
      const random = new Random(1);
      for (let eighth = 0; eighth < 8; eighth++) {
        let pose;
        do
          pose = {
            x: RADIUS_M + random.uniform(-0.7, 0.7),
            y: 0,
            yaw: ((eighth + random.uniform()) * Math.PI) / 4,
          };
        while (roomM(pose) < 0.1);
        const { steps, stop, gotAway } = await run(pose, { plant });
        assert.ok(
          gotAway && steps.every(({ state }) => roomM(state) > 0),
          `${JSON.stringify(pose)}: ${stop}`,
        );
        for (const { state, speedMps, isRecovering } of steps)
          assert.ok(isRecovering ? Math.max(Math.abs(state.vx), Math.abs(speedMps)) <= 1 : speedMps >= 0);
        assert.ok(longestReverseM(steps) < 1.1);
      }
    });
  }

  it("works from a noisy state, and says what it does", async () => {
    const random = new Random(2);
    const noise = { x: 0.03, y: 0.03, yaw: 0.01, vx: 0.1, vy: 0.1, yawRate: 0.05, roll: 0 };
    const noisy = (state) =>
      Object.entries(noise).map(([name, sigma]) => [name, state[name] + sigma * random.normal()]);
    const told = ({ t, state }) => ({ t, state: Object.fromEntries(noisy(state)) });
    const { steps, events, gotAway, stop } = await run(BACKWARDS, { told });
    assert.ok(gotAway && steps.every(({ state }) => roomM(state) > 0), stop);
    assert.deepEqual(events.slice(1, 3), [
      "recovering: the car is stuck: it faces the wrong way",
      "recovered: the controller drives on",
    ]);
  });

  it("backs away from something unseen that holds the car", async () => {
    let holds = true;
    const isHeld = ({ y }) => {
      holds &&= y > -0.2;
      return holds && y > 0;
    };
    const { steps, gotAway, stop } = await run(ALIGNED, { isHeld });
    assert.ok(gotAway, stop);
    assert.match(steps.find(({ isRecovering }) => isRecovering).stuck, /does not move under throttle/);
  });

  it("gives up after three tries on a car that cannot move, with a stop that says why", async () => {
    const { steps, stop } = await run(NOSE_TO_WALL, { isHeld: () => true });
    assert.match(stop, /stuck: its nose is to a wall.*gave up after 3 tries/);
    assert.ok(steps.at(-1).t > 1.5);
  });

  it("does not reverse toward a car, and does once that has gone", async () => {
    const other = { x: RADIUS_M - 0.5, y: 0, yaw: Math.PI / 2, speedMps: 0 };
    const { steps, gotAway } = await run(NOSE_TO_WALL, {
      told: (report) => ({ ...report, opponents: report.t < 3 ? [other] : [] }),
    });
    assert.ok(steps.every(({ t, state, speedMps }) => t >= 3 || (speedMps >= 0 && !touch(state, other))));
    assert.ok(gotAway);
  });

  it("waits for a car that is coming past behind it", async () => {
    const otherAt = (t) => ({ x: RADIUS_M - 0.2, y: 2 * t - 2, yaw: Math.PI / 2, speedMps: 2 });
    const told = (report) => ({ ...report, opponents: report.t < 2 ? [otherAt(report.t)] : [] });
    const { steps, gotAway } = await run(NOSE_TO_WALL, { told });
    assert.ok(gotAway && steps.every(({ t, state }) => !touch(state, otherAt(t))));
  });

  it("leaves every other stop a stop", async () => {
    const later = (change) => (report) =>
      report.t < 1 ? report : { ...report, state: { ...report.state, ...change(report.state) } };
    assert.match((await run({ ...NOSE_TO_WALL, x: RADIUS_M + 0.8 })).stop, /off the track/);
    assert.match((await run(BACKWARDS, { told: later(() => ({ roll: 1 })) })).stop, /rolled over/);
    assert.match((await run(BACKWARDS, { told: later(({ y }) => ({ y: y + 1.5 })) })).stop, /jumped/);
  });

  for (const yaw of [0, 0.7, 1.4, -1.2]) {
    it(`frees a car that seems 2 cm inside the wall, at a yaw of ${yaw}`, async () => {
      const pose = { x: RADIUS_M, y: 0, yaw };
      while (roomM(pose) > -0.02) pose.x += 0.002;
      const { gotAway, stop, steps } = await run(pose);
      assert.ok(gotAway, stop);
      assert.ok(steps.every(({ state }) => roomM(state) > -0.035));
    });
  }

  it("moves nothing at a target speed of 0", async () => {
    const { steps, stop } = await run(BACKWARDS, { targetSpeed: 0, limitS: 1 });
    assert.ok(stop === undefined && steps.every(({ speedMps }) => speedMps === 0));
  });

  it("when off, says that the car is stuck and why, never reverses, and stops a car that faces backwards", async () => {
    const { steps, events, stop } = await run(NOSE_TO_WALL, { recovery: false, limitS: 3 });
    assert.deepEqual([steps.at(-1).stuck, stop], ["the car is stuck: its nose is to a wall", undefined]);
    assert.ok(
      events.includes(steps.at(-1).stuck) &&
        steps.every(({ speedMps, isRecovering }) => speedMps >= 0 && !isRecovering),
    );
    assert.match((await run(BACKWARDS, { recovery: false })).stop, /faces the wrong way/);
  });

  it("is refused for an actuator that may not reverse", async () => {
    const [job, safety] = [await jobOf(), safetySettingsSchema.parse({})];
    const { refusals, gate } = prepare(job, safety, { allowReverse: false });
    assert.match(refusals[0], /recovery is true.*drive\.actuator\.allowReverse/);
    assert.deepEqual(
      [gate.recovers, prepare(job, safety, { allowReverse: true }).gate.recovers],
      [false, true],
    );
  });
});
