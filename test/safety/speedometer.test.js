const assert = require("node:assert/strict");
const fs = require("node:fs");
const { parse } = require("csv-parse/sync");
const { wrapAngle } = require("../../dist/base/math.js");
const { Random } = require("../../dist/base/random.js");
const { safetySettingsSchema } = require("../../dist/safety/settings.js");
const { Speedometer } = require("../../dist/safety/speedometer.js");
const { assertNear, dataPath, itWithData } = require("../support");
const { sliding, withNoise } = require("./support.js");

/** Feeds samples of `{ t, state, wheelsMps, throttle }` until the first fault. */
function watch(samples, limits = {}) {
  const speedometer = new Speedometer(safetySettingsSchema.parse(limits));
  let [lastS, fault, range] = [samples[0].t];
  for (const { t, throttle = 0.5, ...readings } of samples) {
    const { state, wheelsMps } = readings;
    if (wheelsMps !== undefined) speedometer.observeWheels(wheelsMps);
    speedometer.observePosition(state);
    speedometer.observeState(state, t, wheelsMps);
    speedometer.advance(readings, throttle, t - lastS);
    lastS = t;
    range = speedometer.range(readings);
    fault = speedometer.stateFault ?? speedometer.stuckOrFrozen ?? speedometer.wheelFault;
    if (fault) break;
  }
  return { fault, range, atS: lastS };
}

function sampled(seconds, at, rateHz = 50) {
  return Array.from({ length: seconds * rateHz + 1 }, (_, step) => ({
    t: step / rateHz,
    ...at(step / rateHz),
  }));
}

const straight = (t, vx) => ({ x: vx * t, y: 0, yaw: 0, roll: 0, vx, vy: 0, yawRate: 0 });

describe("speedometer", () => {
  it("lets wheels differ from the state by maxWheelErrorMps and a quarter, for 0.8 s", () => {
    const beside = (wheelsMps, limits) =>
      watch(
        sampled(3, (t) => ({ state: straight(t, 4), wheelsMps })),
        limits,
      );
    for (const wheelsMps of [2.85, 5.45, -4]) assert.equal(beside(wheelsMps).fault, undefined);
    for (const wheelsMps of [2.75, 5.55]) assertNear(beside(wheelsMps).atS, 0.8, 0.021);
    assert.equal(beside(8, { maxWheelErrorMps: 3.1 }).fault, undefined);
    assert.deepEqual(beside(5).range, { speedMps: 5, slowestMps: 4 });
  });

  it("accepts a long drift with spinning or steered wheels, but not with dead ones", () => {
    const random = new Random(2);
    const drifting = (slipRad, wheelsAt) =>
      watch(sampled(20, (t) => ({ state: withNoise(sliding(t, slipRad), random), wheelsMps: wheelsAt(t) })));
    for (const slipRad of [0.25, -0.6, 1.1]) {
      assert.equal(drifting(slipRad, () => 20).fault, undefined);
      assert.equal(drifting(slipRad, () => 8 * Math.cos(Math.abs(slipRad) + 0.2)).fault, undefined);
    }
    assertNear(drifting(0.4, (t) => (t < 2 ? 8 : 0)).atS, 2.8, 0.05);
    assert.match(drifting(0.1, () => 20).fault, /wheels and the state disagree/);
  });

  it("takes wheels with no sign for reversing when the state reverses", () => {
    const reversing = (wheelsMps, throttle) =>
      watch(sampled(0.5, (t) => ({ state: straight(t, -2), wheelsMps, throttle }))).range;
    assert.deepEqual(reversing(2.2, -0.5), { speedMps: -2, slowestMps: -2.2 });
    assert.deepEqual(reversing(5, -0.5), { speedMps: 5, slowestMps: -5 });
    // A car that keeps reversing under forward throttle has a sign wrong somewhere.
    assert.deepEqual(reversing(2.2, 0.5), { speedMps: 2.2, slowestMps: -2.2 });
  });

  it("does not take one correction of the pose, or a gap in the states, for speed", () => {
    for (let seconds = 1; seconds < 1.4; seconds += 0.02) {
      const corrected = (t) => ({ state: { ...straight(t, 3), x: 3 * t + (t > 1 ? 0.8 : 0) } });
      assert.deepEqual(watch(sampled(seconds, corrected)).range, { speedMps: 3, slowestMps: 3 });
    }
    assert.equal(watch(sampled(8, (t) => ({ state: straight(t, 0.3) }), 1.25)).fault, undefined);
  });

  it("accepts a car that turns from forward to reverse", () => {
    const turning = (t) => ({ state: { ...straight(0, 4 - 2 * t), x: 4 * t - t * t }, throttle: -0.5 });
    assert.equal(watch(sampled(4, turning)).fault, undefined);
  });

  it("judges a flood of states as it does a trickle", () => {
    const hovering = (t) => ({ state: { ...straight(0, 0.3), x: 1e-3 * Math.sin(300 * t) } });
    for (const rateHz of [10, 2000]) {
      const { fault, atS } = watch(sampled(2, hovering, rateHz));
      assert.match(fault, /claims 0.3 m\/s, but its position does not move/);
      assertNear(atS, 0.7, 0.11);
    }
  });

  describe("on real cars' logs", () => {
    const rowsOf = (name) =>
      parse(fs.readFileSync(dataPath(name), "utf8"), { columns: true, cast: true, skip_empty_lines: true });

    /** Sees no stop in the log as it is, and one within a second of its state freezing, once in every five seconds. */
    function assertTells(samples) {
      assert.equal(watch(samples).fault, undefined);
      let freezes = 0;
      for (let fromS = samples[0].t + 2; fromS < samples.at(-1).t - 2; fromS += 5) {
        const near = samples.filter(({ t }) => t > fromS - 2 && t <= fromS + 1);
        const { state } = near.find(({ t }) => t >= fromS);
        if (state.vx < 0.2) continue;
        const frozen = near.map((sample) => (sample.t >= fromS ? { ...sample, state } : sample));
        assert.match(watch(frozen).fault, /frozen/);
        freezes++;
      }
      assert.ok(freezes >= 5, `only ${freezes} freezes`);
    }

    // laps-2 has a spin, in which its velocities do leave its pose.
    for (const name of ["laps-1", "laps-3", "check"]) {
      itWithData(`tells an F1TENTH car's own estimate from a frozen one, in ${name}`, () => {
        assertTells(
          rowsOf(`ini/${name}.csv`).map((row) => ({
            t: row.time,
            state: {
              x: row.pose_x,
              y: row.pose_y,
              yaw: row.pose_theta,
              vx: row.linear_vel_x,
              vy: row.linear_vel_y,
              yawRate: row.angular_vel_z,
            },
          })),
        );
      });
    }

    for (const name of ["10_01_01", "10_02_28", "10_12_05", "10_27_02"]) {
      itWithData(`does so for motion capture beside a wheel encoder, in DART's ${name}`, () => {
        const rows = rowsOf(`dart/free_driving_${name}.csv`).filter(
          (row, at, all) => row["vicon time"] > all[at - 1]?.["vicon time"],
        );
        const samples = rows.slice(5).map((row, earlier) => {
          const [t, x, y, yaw] = ["time", "x", "y", "yaw"].map((column) => row[`vicon ${column}`]);
          const change = (column) => row[`vicon ${column}`] - rows[earlier][`vicon ${column}`];
          const [xMps, yMps, yawRate] = [change("x"), change("y"), wrapAngle(change("yaw"))].map(
            (by) => by / change("time"),
          );
          const [vx, vy] = [
            xMps * Math.cos(yaw) + yMps * Math.sin(yaw),
            yMps * Math.cos(yaw) - xMps * Math.sin(yaw),
          ];
          const throttle = row.throttle * row.safety_value;
          return { t, state: { x, y, yaw, vx, vy, yawRate }, wheelsMps: row["vel encoder"], throttle };
        });
        assertTells(samples);
      });
    }
  });
});
