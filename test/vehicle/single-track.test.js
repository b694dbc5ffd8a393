const assert = require("node:assert/strict");
const path = require("node:path");
const { Random } = require("../../dist/base/random.js");
const { loadModel, saveModel } = require("../../dist/index.js");
const { assertNear, scratch } = require("../support/index.js");
const { VehicleDynamics } = require("../support/rates.js");
const { GYM, smallCar } = require("../support/small-car.js");

const REST = { x: 0, y: 0, yaw: 0, roll: 0, vx: 0, vy: 0, yawRate: 0 };
const RATES_HZ = [10, 25, 40, 100];
const G = 9.81;
const fixture = (kind) => path.join(__dirname, "fixtures", `${kind}-v1.json`);
const changed = (model, change) => ({ ...model, dynamics: { ...model.dynamics, ...change } });

/** The state after each command has been held for `eachS`. */
function drive(model, start, commands, eachS, rateHz = 40) {
  const dynamics = new VehicleDynamics(model);
  let state = { ...REST, ...start };
  dynamics.settle(state, { steering: 0, throttle: commands[0][1] });
  return commands.map(([steering, throttle]) => {
    for (let step = Math.round(eachS * rateHz); step > 0; step--)
      state = dynamics.step(state, { steering, throttle }, 1 / rateHz);
    return state;
  });
}

const hold = (model, start, command, seconds, rateHz) => drive(model, start, [command], seconds, rateHz)[0];

describe("the single-track model", () => {
  let [gym, forza, duty] = [];
  before(async () => {
    [gym, forza, duty] = await Promise.all(
      ["f1tenth-gym", "forza-eth", fixture("single-track")].map(loadModel),
    );
  });

  const runs = {
    "from rest": [
      0,
      [
        [1, 0.3],
        [1, 0.3],
        [-1, 0.3],
        [-1, 0.5],
        [0.3, 0.5],
      ],
    ],
    "at speed, braking in a turn": [
      7,
      [
        [0.3, 1],
        [-0.3, 1],
        [0.2, 1],
        [0.2, 0.85],
        [0, 0.7],
      ],
    ],
    "at a crawl": [
      0.7,
      [
        [1, 0.09],
        [1, 0.09],
        [-1, 0.09],
        [-1, 0.09],
        [0.5, 0.09],
      ],
    ],
  };
  for (const [name, [speedMps, commands]] of Object.entries(runs)) {
    it(`follows the gym's equations ${name}, from 10 to 100 Hz`, () => {
      const fine = smallCar({ speedMps });
      const expected = commands.map(([steering, throttle]) => fine(0.4 * steering, 8 * throttle, 0.2)).at(-1);
      for (const rateHz of RATES_HZ) {
        const end = drive(gym, { vx: speedMps }, commands, 0.2, rateHz).at(-1);
        const wayM = Math.hypot(expected.x, expected.y);
        assertNear(
          Math.hypot(end.x - expected.x, end.y - expected.y),
          0,
          0.01 * wayM,
          `the miss at ${rateHz} Hz`,
        );
        assertNear(end.yaw, expected.yaw, 0.03, `yaw at ${rateHz} Hz`);
        assertNear(end.vx, expected.vx, 0.03, `vx at ${rateHz} Hz`);
      }
    });
  }

  it("turns as the understeer gradient says, forwards and in reverse", () => {
    const gradient = (1 / GYM.cf - 1 / GYM.cr) / (GYM.mu * G);
    for (const vx of [6, 1, -0.5, -2]) {
      const expected = (vx * 0.04) / (GYM.lf + GYM.lr + gradient * vx * Math.abs(vx));
      for (const rateHz of RATES_HZ) {
        const { yawRate } = hold(gym, { vx }, [0.1, vx / 8], 2, rateHz);
        assertNear(yawRate / expected, 1, 0.01, `the yaw rate at ${vx} m/s and ${rateHz} Hz`);
      }
    }
  });

  it("stays at rest without throttle, comes to rest, and is not reversed by a brake", () => {
    for (const rateHz of RATES_HZ) {
      for (const model of [gym, forza, duty]) {
        const parked = hold(model, {}, [1, 0], 1, rateHz);
        assertNear(Math.hypot(...Object.values(parked)), 0, 1e-6, "the parked car's state");
        const { vx, vy, yawRate } = hold(model, { vx: 2, vy: 0.5, yawRate: 2 }, [1, 0], 4, rateHz);
        assertNear(Math.hypot(vx, vy, yawRate), 0, 1e-3, "the stopped car's speed");
      }
      assertNear(hold(duty, { vx: 2 }, [0, -1], 2, rateHz).vx, 0, 1e-4);
    }
  });

  it("stays bounded under any commands, from any slide", () => {
    const random = new Random(1);
    for (const model of [gym, forza, duty]) {
      for (const rateHz of [...RATES_HZ, ...RATES_HZ]) {
        const start = {
          vx: random.uniform(-4, 10),
          vy: random.uniform(-5, 5),
          yawRate: random.uniform(-8, 8),
        };
        const commands = Array.from({ length: 25 }, () => [random.uniform(-1, 1), random.uniform(-1, 1)]);
        for (const { vx, vy, yawRate } of drive(model, start, commands, 0.2, rateHz))
          assert.ok(Math.hypot(vx, vy) < 20 && Math.abs(yawRate) < 60, `${model.name}: ${[vx, vy, yawRate]}`);
      }
    }
  });

  it("gives ForzaETH's published tyre forces, limit and lag", () => {
    const pacejka = (b, c, d, e, slip) =>
      d * Math.sin(c * Math.atan(b * slip - e * (b * slip - Math.atan(b * slip))));
    for (const slip of [0.02, 0.15, 0.5]) {
      const front = ((G * 0.145) / 0.307) * pacejka(4.8, 2.16, 0.65, 0.37, slip);
      const rear = ((G * 0.162) / 0.307) * pacejka(20, 1.5, 0.62, 0, slip);
      const state = { ...REST, vx: 4, vy: -4 * Math.tan(slip) };
      const rates = new VehicleDynamics(forza).rates(state, { steering: 0, throttle: 0.5 }, 1e-5);
      assertNear(rates.vy, front + rear, 0.01);
      assertNear(rates.yawRate, (3.54 / 0.05797) * (0.162 * front - 0.145 * rear), 0.05);
    }
    assertNear(hold(forza, {}, [0, 1], 1).vx, 3, 1e-3);
    // At a crawl the yaw rate shows the wheel angle.
    const { yawRate } = hold(forza, { vx: 0.3 }, [0.25, 0.3 / 8], 0.2, 100);
    assertNear((yawRate * 0.307) / 0.3, 0.1 * (1 - Math.exp(-0.2 / 0.158)), 0.003);
  });

  it("delays each control by its own time", () => {
    const late = changed(forza, {
      drive: { ...forza.dynamics.drive, kind: "speed", gainPerS: 1e-3, fullMps: 2e3, extraDelayS: 0.06 },
    });
    for (const rateHz of RATES_HZ)
      assertNear(
        drive(
          late,
          {},
          [
            [0, 0],
            [0, 1],
          ],
          1,
          rateHz,
        )[1].vx,
        2 * (1 - 0.06),
        0.005,
      );
  });

  it("moves a pose on the rear axle without sideslip at a crawl", () => {
    const { vx, vy, yawRate } = hold(changed(duty, { poseYawRad: 0 }), { vx: 0.3 }, [1, 0.19], 2);
    assert.ok(yawRate > vx && vx > 0.1 && Math.abs(vy) < 0.01 * vx, `${[vx, vy, yawRate]}`);
  });

  it("keeps its hidden states when no time passes", () => {
    const dynamics = new VehicleDynamics(duty);
    dynamics.settle(REST, { steering: 0.5, throttle: 0.5 });
    const settled = dynamics.hidden.slice();
    dynamics.follow(REST, { steering: 0.5, throttle: 0.5 }, 0);
    for (const [at, value] of settled.entries()) assertNear(dynamics.hidden[at], value, 1e-5);
  });
});

describe("the files of single-track models", () => {
  it("open version 1 of single-track", async () => {
    // Past the dead band 0.4 is left, and acts as 0.46: 4.6 − v = 0.5 + 0.1 v.
    const { vx } = hold(await loadModel(fixture("single-track")), {}, [-0.026, 0.5], 15);
    assertNear(vx, 4.1 / 1.1, 0.02);
  });

  it("open version 1 of hybrid, whose correction fades outside its range and at rest", async () => {
    const dynamics = new VehicleDynamics(await loadModel(fixture("hybrid")));
    for (const [vx, share] of [
      [0.1, 0],
      [2, 1],
      [4, 1],
      [4.5, 0.5],
      [5, 0],
    ]) {
      const rates = dynamics.rates({ ...REST, vx }, { steering: 0, throttle: 0.5 }, 0.01);
      assertNear(
        rates.vx,
        2 - share * 2 * Math.tanh(0.125 * vx + 0.5),
        1e-3,
        `the acceleration at ${vx} m/s`,
      );
    }
    // A fresh throttle is all new to the memory, which then forgets with a time constant of 0.15 s.
    dynamics.settle({ ...REST, vx: 2 }, { steering: 0, throttle: 0 });
    dynamics.step({ ...REST, vx: 2 }, { steering: 0, throttle: 0.5 }, 0.02);
    assertNear(dynamics.lastRates.vx, 2 - 2 * Math.tanh(0.75 + 0.5 * Math.exp(-0.02 / 0.15)), 1e-3);
  });

  for (const kind of ["single-track", "hybrid"]) {
    it(`keep all of a ${kind} as JSON and as npz`, async () => {
      const model = await loadModel(fixture(kind));
      for (const extension of ["json", "npz"]) {
        const file = path.join(scratch(), `${model.name}.${extension}`);
        await saveModel(file, model);
        assert.deepEqual(await loadModel(file), model);
      }
    });
  }
});
