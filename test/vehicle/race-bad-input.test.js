// Odd cars, tracks and starts under `race`: it drives or says why not, and its commands are always numbers.
const assert = require("node:assert/strict");
const { carProblem, loadModel, SolveError } = require("../../dist/index.js");
const { Plant } = require("../../dist/sim/plant.js");
const { Track } = require("../../dist/track/track.js");
const { ringTrack } = require("../sim/support.js");
const { controllerFor } = require("../support/controllers.js");
const { assertNear } = require("../support/index.js");
const { randomNetworkModel } = require("../support/problems.js");

const ring = ringTrack(6, 1.5);
const ON_RING = { x: 6, y: 0, yaw: Math.PI / 2 };

/** Drives from rest with the model as the car. Gives the warnings, the states and the last one. */
async function drive({ model = "f1tenth-gym", track = ring, start = ON_RING, steps = 80, ...car }) {
  const vehicle = typeof model === "string" ? await loadModel(model) : model;
  const problem = carProblem({ model: vehicle, track, preset: "race", targetSpeed: 3, ...car });
  assert.ok([problem.data.params, ...problem.data.maps.map(({ values }) => values)].every(areNumbers));
  const controller = await controllerFor(problem, { samples: 64 });
  const plant = new Plant(vehicle);
  plant.reset(start);
  const states = Array.from({ length: steps }, () => {
    const { control, costs, estimates } = controller.step(plant.state);
    assert.ok([control, costs, estimates].map(Object.values).every(areNumbers));
    plant.step(control, 0.025);
    return plant.state;
  });
  return { warnings: controller.warnings.join("\n"), states, end: states.at(-1) };
}

function areNumbers(values) {
  return values.every(Number.isFinite);
}

async function changed(name, change) {
  const model = await loadModel(name);
  return { ...model, dynamics: { ...model.dynamics, ...change } };
}

function assertDrives({ states, end }, track = ring) {
  assert.ok(states.every((state) => track.bodyCostAt(state) < 1));
  assertNear(end.vx, 3, 0.7, "the speed");
}

describe("race with an odd model", () => {
  it("drives a car with no brakes", async () => {
    assertDrives(await drive({ model: await changed("f1tenth", { brakeForceN: 0 }) }));
  });

  it("warns of a car that cannot steer", async () => {
    const { warnings } = await drive({ model: await changed("f1tenth", { steeringRangeRad: 1e-6 }) });
    assert.match(warnings, /unable to turn/);
  });

  it("warns of a car that cannot move", async () => {
    const { warnings, end } = await drive({ model: await changed("f1tenth", { motorForceN: 1e-6 }) });
    assert.match(warnings, /short of the target speed/);
    assertNear(end.vx, 0, 0.01);
  });

  it("drives a model that steers right for left as it does the usual one", async () => {
    const model = await loadModel("network");
    const [first, ...rest] = model.dynamics.layers;
    const weights = first.weights.map((weight, at) => (at % 6 === 4 ? -weight : weight));
    const reversed = await changed("network", { layers: [{ ...first, weights }, ...rest] });
    const [run, usual] = [
      await drive({ model: reversed, targetSpeed: 5 }),
      await drive({ model, targetSpeed: 5 }),
    ];
    assert.equal(run.warnings, "");
    assertNear(Math.hypot(run.end.x - usual.end.x, run.end.y - usual.end.y), 0, 0.7);
  });

  it("gives numbers or a SolveError for networks that mean nothing, or that overflow", async () => {
    for (const [seed, gain] of [1, 1, 5, 30, 1e10].entries()) {
      const model = randomNetworkModel([8], seed % 2 ? "tanh" : "relu", seed);
      for (const layer of model.dynamics.layers) layer.weights = layer.weights.map((weight) => gain * weight);
      await drive({ model, steps: 3 }).catch((error) => assert.ok(error instanceof SolveError, error));
    }
  });
});

describe("race on an odd track", () => {
  it("drives a point", async () => {
    assertDrives(await drive({ body: { lengthM: 0, widthM: 0, marginM: 0 } }));
  });

  it("warns of a body that is wider than the track, or than the map", async () => {
    for (const widthM of [3.2, 20]) {
      const { warnings } = await drive({ body: { lengthM: 1, widthM }, steps: 5 });
      assert.match(warnings, /does not fit at .* the track is (2\.[7-9]|3\.0)\d m wide/);
    }
  });

  it("warns of a track that is far too small", async () => {
    const { warnings } = await drive({
      track: ringTrack(0.1, 0.03),
      start: { ...ON_RING, x: 0.1 },
      steps: 5,
    });
    assert.match(warnings, /unable to turn/);
  });

  it("says that a map has no loop", async () => {
    const track = Track.fromData({
      name: "floor",
      map: { ...ring.map, values: ring.map.values.map(() => 0) },
    });
    assert.match((await drive({ track, steps: 5 })).warnings, /floor has no closed loop/);
  });

  it("drives in UTM coordinates as it does at the origin", async () => {
    const [east, north] = [691_000, 5_334_000];
    const { map, centreLine } = ring;
    const track = Track.fromData({
      name: "far",
      map: {
        ...map,
        xMin: map.xMin + east,
        xMax: map.xMax + east,
        yMin: map.yMin + north,
        yMax: map.yMax + north,
      },
      centreLine: { x: centreLine.x.map((x) => x + east), y: centreLine.y.map((y) => y + north) },
    });
    const far = await drive({ track, start: { ...ON_RING, x: ON_RING.x + east, y: north } });
    assertDrives(far, track);
    const { end } = await drive({});
    assertNear(Math.hypot(far.end.x - east - end.x, far.end.y - north - end.y), 0, 0.3);
  });
});

describe("race from an odd start", () => {
  it("goes the way that the car faces", async () => {
    const run = await drive({ start: { ...ON_RING, yaw: -Math.PI / 2 } });
    assertDrives(run);
    assert.ok(run.end.y < -3);
  });

  it("does not race off the wrong way when the direction is given", async () => {
    const { states } = await drive({ direction: "cw", steps: 160 });
    assert.ok(states.every((state) => ring.bodyCostAt(state) < 1 && Math.atan2(state.y, state.x) < 0.5));
  });

  it("comes back from just off the track", async () => {
    const { end } = await drive({ start: { x: 7.7, y: 0, yaw: 2 } });
    assert.ok(ring.bodyCostAt(end) < 1 && end.vx > 1);
  });

  it("gives numbers far off the map, and in the middle of the infield", async () => {
    for (const x of [0, 500, 1e7]) await drive({ start: { x, y: 0, yaw: 0 }, steps: 5 });
  });
});
