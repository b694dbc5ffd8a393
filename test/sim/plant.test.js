const assert = require("node:assert/strict");
const { mean } = require("../../dist/base/math.js");
const { DelayLine } = require("../../dist/sim/delay-line.js");
const { Plant } = require("../../dist/sim/plant.js");
const { Recording } = require("../../dist/sim/recording.js");
const { Script } = require("../../dist/sim/script.js");
const { loadModel } = require("../../dist/vehicle/load-model.js");
const { assertNear } = require("../support/index.js");

const DT = 0.025;
const NEUTRAL = { steering: 0, throttle: 0 };
const rms = (values) => Math.sqrt(mean(values.map((value) => value ** 2)));

/** A network with no hidden layer, whose rates are known exactly: v̇x = 4·throttle and ṙ = 10·steering. */
function linearModel(extra = {}) {
  const weights = new Float32Array(24);
  weights[1 * 6 + 5] = 4;
  weights[3 * 6 + 4] = 10;
  const layers = [{ weights, biases: new Float32Array(4) }];
  const dynamics = { kind: "network", activation: "tanh", layers };
  return { name: "linear", dynamics, lagS: { steering: 0, throttle: 0 }, ...extra };
}

describe("the delay line", () => {
  const throttles = (delayS, dtS = DT) => {
    const line = new DelayLine(delayS);
    return [0.1, 0.2, 0.3, 0.4, 0.5].map((throttle) => line.pass({ steering: 0, throttle }, dtS).throttle);
  };

  it("passes commands unchanged after a whole number of steps", () => {
    assert.deepEqual(throttles(0), [0.1, 0.2, 0.3, 0.4, 0.5]);
    assert.deepEqual(throttles(0.075), [0, 0, 0, 0.1, 0.2]);
    assert.deepEqual(throttles(0.1, 1 / 30), [0, 0, 0, 0.1, 0.2]);
  });

  it("shares a step between two commands when the delay is a fraction", () => {
    const expected = [0, 0.06, 0.16, 0.26, 0.36];
    for (const [step, value] of throttles(0.035).entries()) assertNear(value, expected[step], 1e-12);
  });
});

describe("the plant", () => {
  it("is one exact Euler step, seen exactly, in ideal conditions", () => {
    const plant = new Plant(linearModel());
    plant.reset({ x: 1, y: 2, yaw: Math.PI / 2, vx: 4, vy: 1, yawRate: 0.4 });
    plant.step({ steering: 0.5, throttle: 0.25 }, DT);
    const expected = { x: 0.975, y: 2.1, yaw: Math.PI / 2 + 0.01, roll: 0, vx: 4.025, vy: 1, yawRate: 0.525 };
    for (const name in expected) assertNear(plant.observe()[name], expected[name], 1e-7, name);
  });

  it("takes its delay from the settings, else from the longer of the model's and the field's", () => {
    const delayOf = (delayS, options) => new Plant(linearModel({ delayS }), options).delayS;
    assert.equal(delayOf(undefined, {}), 0);
    assert.equal(delayOf(0.02, {}), 0.02);
    assert.equal(delayOf(0.02, { conditions: "field" }), 0.05);
    assert.equal(delayOf(0.08, { conditions: "field" }), 0.08);
    assert.equal(delayOf(0.08, { field: { delayS: 0.01 } }), 0.01);
    assert.equal(delayOf(undefined, { conditions: "ideal", field: { delayS: 0.01 } }), 0);
  });

  it("forgets the commands in flight at a reset", () => {
    const plant = new Plant(linearModel({ delayS: DT }));
    plant.step({ steering: 1, throttle: 1 }, DT);
    plant.reset({});
    assert.deepEqual(plant.step(NEUTRAL, DT), NEUTRAL);
  });

  it("has the field's sensor noise", () => {
    const plant = new Plant(linearModel(), { conditions: "field", seed: 3 });
    const seen = Array.from({ length: 8000 }, () => plant.observe());
    const expected = { x: 0.03, y: 0.03, yaw: 0.01, roll: 0.01, vx: 0.1, vy: 0.1, yawRate: 0.05 };
    for (const name in expected)
      assertNear(rms(seen.map((state) => state[name])) / expected[name], 1, 0.03, name);
  });

  it("has the field's disturbance: its size, its time constant and its growth with speed", () => {
    for (const [vx, scale] of [
      [6, 1],
      [1.5, 0.5],
      [-1, 0],
    ]) {
      const plant = new Plant(linearModel(), { conditions: "field", seed: 4 });
      const rates = Array.from({ length: 20_000 }, () => {
        plant.reset({ vx });
        plant.step(NEUTRAL, DT);
        return { vx: (plant.state.vx - vx) / DT, vy: plant.state.vy / DT, yawRate: plant.state.yawRate / DT };
      });
      for (const [name, deviation] of Object.entries({ vx: 1.2, vy: 1.2, yawRate: 1.6 })) {
        const values = rates.map((rate) => rate[name]);
        assertNear(rms(values), scale * deviation, 0.06 * scale * deviation, name);
        const laterCovariance = mean(values.slice(10).map((value, index) => value * values[index]));
        assertNear(
          laterCovariance,
          rms(values) ** 2 / Math.E,
          0.05 * rms(values) ** 2,
          `${name} after 0.25 s`,
        );
      }
    }
  });

  it("slides in a straight line with no grip, whatever the model and the controls", async () => {
    for (const model of [linearModel(), await loadModel("bicycle")]) {
      const plant = new Plant(model, { grip: 0 });
      plant.reset({ vx: 5, yawRate: 1 });
      for (let step = 0; step < 1000; step++) plant.step({ steering: 1, throttle: 1 }, 0.001);
      for (const [name, value] of Object.entries({ x: 5, y: 0, yaw: 1 }))
        assertNear(plant.state[name], value, 0.01, name);
    }
  });

  it("scales forces by the grip, and adds the steering offset", () => {
    const plant = new Plant(linearModel(), { grip: 0.8, steeringOffset: 0.1 });
    assert.deepEqual(plant.step({ steering: 0.2, throttle: 1 }, DT), { steering: 0.2, throttle: 1 });
    assertNear(plant.state.vx, 0.8 * 4 * DT, 1e-7);
    assertNear(plant.state.yawRate, 0.8 * 10 * 0.3 * DT, 1e-7);
  });
});

describe("a script", () => {
  const course = { track: { lengthM: 50 } };

  it("plays a timed event once, and a placed one on every lap", () => {
    const plant = new Plant(linearModel());
    const script = new Script(
      [
        { atM: 49.9, push: { vy: 1 } },
        { atS: 2, push: { vx: 1 } },
      ],
      plant,
      course,
    );
    const play = (...now) => script.play(...now).length;
    assert.deepEqual([play(1.9, 10, false), play(2, 11, false), play(3, 49.8, false)], [0, 1, 0]);
    assert.deepEqual([play(4, 0.1, true), play(8, 49.95, false), play(9, 0.1, true)], [1, 1, 0]);
    assert.deepEqual([plant.state.vx, plant.state.vy], [1, 2]);
  });

  it("keeps a timed change of grip over a restart, but not a slippery patch", () => {
    const plant = new Plant(linearModel());
    const script = new Script(
      [
        { atS: 1, grip: 0.9 },
        { atM: 5, grip: 0.2 },
      ],
      plant,
      course,
    );
    script.play(2, 6, false);
    assert.equal(plant.grip, 0.2);
    script.restart();
    assert.equal(plant.grip, 0.9);
  });

  it("refuses a place past the end of the lap", () => {
    assert.throws(
      () => new Script([{ atM: 60, grip: 1 }], new Plant(linearModel()), course),
      /events\.0\.atM is 60/,
    );
  });
});

describe("a recording", () => {
  it("stays within its limit and evenly spaced", () => {
    const recording = new Recording(7);
    for (let value = 0; value < 100; value++) recording.add(value < 40 ? { value } : { value, late: 1 });
    assert.deepEqual(recording.column("value"), [0, 16, 32, 48, 64, 80, 96]);
    assert.deepEqual(recording.column("late"), [Number.NaN, Number.NaN, Number.NaN, 1, 1, 1, 1]);
  });

  it("keeps the most interesting row of each stretch, so that thinning loses no spike", () => {
    const recording = new Recording(7, 1, "cost");
    for (let t = 0; t < 100; t++) recording.add({ t, cost: t === 5 || t === 91 ? 1000 : 1 });
    assert.deepEqual(recording.column("t"), [5, 16, 32, 48, 64, 91, 96]);
  });
});
