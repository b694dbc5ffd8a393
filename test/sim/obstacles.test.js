const assert = require("node:assert/strict");
const { check } = require("../../dist/base/schema.js");
const { RunReport } = require("../../dist/report/run/report.js");
const { SimulatedObstacles } = require("../../dist/sim/obstacles.js");
const { simulationSettingsSchema } = require("../../dist/sim/settings.js");
const { Simulation } = require("../../dist/sim/simulation.js");
const { loadTrack } = require("../../dist/track/load.js");
const { loadModel } = require("../../dist/vehicle/load-model.js");
const { assertNear } = require("../support/index.js");
const { ringTrack } = require("./support.js");

describe("simulated obstacles", () => {
  const track = ringTrack(10, 1.5);
  const point = { lengthM: 0, widthM: 0, marginM: 0 };
  const place = (simulated, others) =>
    new SimulatedObstacles({ track, direction: "ccw", body: point, given: [], simulated, ...others });

  for (const [direction, sign] of [
    ["ccw", 1],
    ["cw", -1],
  ]) {
    it(`drive along the track, to the left of a car that goes ${direction}`, () => {
      const obstacles = place([{ atM: 5, offsetM: 1, speedMps: 2, radiusM: 0.3 }], { direction });
      for (const timeS of [0, 7, 100]) {
        const [{ x, y, vx, vy }] = obstacles.after(timeS);
        const angle = (sign * (5 + 2 * timeS)) / 10;
        assertNear(x, (10 - sign) * Math.cos(angle), 0.01);
        assertNear(y, (10 - sign) * Math.sin(angle), 0.01);
        assertNear(vx, -2 * sign * Math.sin(angle), 0.01);
        assertNear(vy, 2 * sign * Math.cos(angle), 0.01);
      }
    });
  }

  it("are hit by the car's body, whichever way it points", () => {
    const body = { lengthM: 1, widthM: 0.4, marginM: 0 };
    const hits = (car) => place([{ x: 0, y: 0, radiusM: 0.1 }], { body }).advance(1, car, car);
    assert.equal(hits({ x: 0.59, y: 0, yaw: 0 }), true);
    assert.equal(hits({ x: 0.61, y: 0, yaw: 0 }), false);
    assert.equal(hits({ x: 0.31, y: 0, yaw: Math.PI / 2 }), false);
    assert.equal(hits({ x: 0.29, y: 0, yaw: Math.PI / 2 }), true);
  });

  it("cannot be jumped within a step", () => {
    const passes = (y) =>
      place([{ x: 0, y: 0, radiusM: 0.05 }]).advance(1, { x: -0.2, y, yaw: 0 }, { x: 0.2, y, yaw: 0 });
    assert.deepEqual([0.04, 0.06].map(passes), [true, false]);
  });

  it("are refused on the start line, past the lap's end, and when placed in two ways", () => {
    assert.throws(() => place([{ atM: 0.2, radiusM: 0.3 }]), /simulation.obstacles.0 touches the car/);
    assert.throws(() => place([], { given: [{ x: 10, y: 0, radiusM: 1 }] }), /: obstacles.0 touches/);
    assert.throws(() => place([{ atM: 70, radiusM: 0.3 }]), /atM is 70, but a lap is 62.8 m/);
    for (const wrong of [{ x: 1 }, { atM: 3, x: 1 }, { x: 1, y: 1, speedMps: 1 }]) {
      const obstacles = [{ ...wrong, radiusM: 1 }];
      assert.throws(() => check(simulationSettingsSchema, { obstacles }, "test"), /either x and y/);
    }
  });

  it("reach the controller before each step, fail a lap when hit, and restart with the car", async () => {
    const simulation = await Simulation.create({
      track: await loadTrack("oval"),
      model: await loadModel("bicycle"),
      car: { targetSpeed: 4, weights: { opponents: 0 }, obstacles: [{ x: 50, y: 50, radiusM: 1 }] },
      controller: { samples: 64, threads: 1, seed: 1, backend: "cpu" },
      simulation: simulationSettingsSchema.parse({
        laps: 2,
        obstacles: [
          { atM: 5, speedMps: -1, radiusM: 1.5 },
          { x: 40, y: 40, vx: 1, radiusM: 1 },
        ],
      }),
    });
    const report = new RunReport(simulation.journal, { source: "simulate", settings: simulation.setup });
    const [given, runs] = [[], []];
    simulation.journal.listen({ "/change": ({ params }) => params?.obstacles && given.push(params) });
    simulation.observe({ onStep: ({ run }) => runs.push(run) });
    const laps = await simulation.run().finally(() => simulation.close());
    assert.deepEqual(
      laps.map(({ failure }) => failure.cause),
      ["hit an obstacle", "hit an obstacle"],
    );
    assert.equal(given.length, runs.length);
    assert.deepEqual(
      given[0].obstacles.map(({ x }) => x),
      [40, 50],
    );
    assert.deepEqual(
      given[0].opponents.map(({ widthM }) => widthM),
      [3],
      "one that laps is given as a car",
    );
    for (const key of ["obstacles", "opponents"]) assert.notDeepEqual(given[1][key], given[0][key]);
    assert.deepEqual(given[runs.indexOf(1)], given[0]);
    assert.match(report.finish().page(), /class="obstacles"[^>]*><path.*class="encounters"[^>]*><path/s);
  });
});
