const assert = require("node:assert/strict");
const fs = require("node:fs");
const fc = require("fast-check");
const { loadModel } = require("../../dist/index.js");
const { writeNpz } = require("../../dist/base/npz.js");
const { VehicleDynamics } = require("../support/rates.js");
const { assertNear, dataPath, itWithData, scratchFile } = require("../support/index.js");
const { modelRates } = require("../support/reference.js");

const REST = { x: 0, y: 0, yaw: 0, roll: 0, vx: 0, vy: 0, yawRate: 0 };

function drive(dynamics, start, command, steps, dt = 0.025) {
  const states = [{ ...REST, ...start }];
  while (states.length <= steps) states.push(dynamics.step(states.at(-1), command, dt));
  return states;
}

describe("AutoRally's models", () => {
  for (const file of [
    "autorally_nnet_09_12_2018.npz",
    "gazebo_nnet_09_12_2018.npz",
    "basis_function_09_12_2018.npz",
  ]) {
    itWithData(`${file} gives the golden rates and rollout, in REP-103 signs`, async () => {
      const { models, rollout } = JSON.parse(fs.readFileSync(dataPath("golden.json"), "utf8"));
      const dynamics = new VehicleDynamics(await loadModel(dataPath(`autorally/${file}`)));
      const assertGolden = (actual, expected, label) => {
        for (const [index, value] of Object.values({ ...actual, yawRate: -actual.yawRate }).entries()) {
          assertNear(
            value,
            expected[index],
            1e-4 * Math.max(1, Math.abs(expected[index])),
            `${label} ${index}`,
          );
        }
      };
      for (const { name, input, derivative } of models[file].cases) {
        const [roll, vx, vy, turn, right, throttle] = input;
        assertGolden(
          dynamics.rates({ roll, vx, vy, yawRate: -turn }, { steering: -right, throttle }, 0.025),
          derivative,
          name,
        );
      }
      const [x, y, yaw, roll, vx, vy, turn] = rollout.initialState;
      const end = rollout.controls.reduce(
        (state, { steps, steering, throttle }) =>
          drive(dynamics, state, { steering: -steering, throttle }, steps).at(-1),
        { x, y, yaw, roll, vx, vy, yawRate: -turn },
      );
      assertGolden(end, models[file].rolloutFinalState, "the rollout's state");
    });
  }

  function modelFile(shapes, value = 0.1) {
    const file = scratchFile("car.npz", "");
    const array = (shape) => ({ shape, values: new Float64Array(shape.reduce((a, b) => a * b)).fill(value) });
    writeNpz(file, new Map(Object.entries(shapes).map(([key, shape]) => [key, array(shape)])));
    return file;
  }
  const SMALL = { dynamics_W1: [5, 6], dynamics_b1: [5], dynamics_W2: [4, 5], dynamics_b2: [4] };

  it("are refused when misshapen, naming the file and the array", async () => {
    for (const [file, message] of [
      [
        modelFile({ ...SMALL, dynamics_W1: [5, 7] }),
        /car\.npz: dynamics_W1 has the shape \(5, 7\), but must be \(5, 6\)/,
      ],
      [modelFile({ ...SMALL, dynamics_b3: [4] }), /no array dynamics_W3/],
      [modelFile({ ...SMALL, dynamics_W1: [300, 6] }), /300 wide/],
      [modelFile(SMALL, Number.NaN), /not finite/],
      [modelFile({ W: [25, 4] }), /must be \(4, 25\)/],
      [modelFile({ other: [3] }), /not an AutoRally model/],
    ]) {
      await assert.rejects(loadModel(file), { name: "InputError", message });
    }
  });

  it("are refused when cut off anywhere", async () => {
    const bytes = fs.readFileSync(modelFile(SMALL));
    assert.equal((await loadModel(scratchFile("whole.npz", bytes))).dynamics.layers.length, 2);
    const property = fc.asyncProperty(fc.nat(bytes.length - 1), (length) =>
      assert.rejects(loadModel(scratchFile("cut.npz", bytes.subarray(0, length))), {
        name: "InputError",
        message: /cut\.npz/,
      }),
    );
    await fc.assert(property, { seed: 1, numRuns: 40 });
  });
});

describe("the bicycle", () => {
  let model;
  let dynamics;
  before(async () => {
    model = await loadModel("bicycle");
    dynamics = new VehicleDynamics(model);
  });

  it("matches the brush-tyre formulas anywhere, in reverse and in spins too", () => {
    const within = (limit) => fc.integer({ min: -1000, max: 1000 }).map((value) => (value * limit) / 1000);
    const property = fc.property(
      within(12),
      within(5),
      within(4),
      within(1),
      within(1),
      (vx, vy, yawRate, steering, throttle) => {
        const actual = Object.values(
          dynamics.rates({ roll: 0, vx, vy, yawRate }, { steering, throttle }, 0.025),
        );
        for (const [index, rate] of modelRates(
          model,
          [0, vx, vy, yawRate, steering, throttle],
          0.025,
        ).entries()) {
          assertNear(actual[index], rate, 1e-3);
        }
      },
    );
    fc.assert(property, { seed: 1, numRuns: 2000 });
  });

  it("does not creep at rest, whatever the steering or brake", () => {
    for (const command of [
      { steering: 0, throttle: 0 },
      { steering: 1, throttle: 0 },
      { steering: -0.5, throttle: -1 },
    ]) {
      assert.ok(Object.values(drive(dynamics, {}, command, 400).at(-1)).every((value) => value === 0));
    }
  });

  it("reaches 11 m/s at the throttle limit, and brakes to rest without reversing", () => {
    assert.ok(drive(dynamics, {}, { steering: 0, throttle: 0.65 }, 400).at(-1).vx > 11);
    const braking = drive(dynamics, { vx: 11 }, { steering: 0, throttle: -1 }, 160);
    assert.ok(braking.every(({ vx }) => vx >= 0) && braking.at(-1).vx < 1e-6);
  });

  it("turns left on the kinematic circle when slow", () => {
    const { vx, yawRate } = drive(dynamics, { vx: 0.8 }, { steering: 0.5, throttle: 0.048 }, 40).at(-1);
    assertNear(yawRate / vx, Math.tan(0.2) / 0.8, 1e-3);
  });

  it("damps a knock at every speed and rate", () => {
    for (const dt of [0.005, 0.025, 0.1]) {
      for (let vx = 0; vx <= 14; vx += 0.25) {
        const { vy, yawRate } = drive(
          dynamics,
          { vx, vy: 0.2, yawRate: 0.3 },
          { steering: 0, throttle: 0.1 },
          3 / dt,
          dt,
        ).at(-1);
        assert.ok(Math.hypot(vy, yawRate) < 1e-3, `${vx} m/s, dt ${dt}: ${vy}, ${yawRate}`);
      }
    }
  });
});
