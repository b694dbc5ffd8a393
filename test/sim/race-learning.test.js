// `race` learning while it drives plants that share no code with its model.
const assert = require("node:assert/strict");
const { require: requireTypeScript } = require("tsx/cjs/api");
const { carProblem, loadModel, loadTrack, SolveError } = require("../../dist/index.js");
const { mean } = require("../../dist/base/math.js");
const { controllerFor, outcome } = require("../support/controllers.js");
const { assertNear } = require("../support/index.js");
const { centreLineFile, course } = require("../track/shapes.js");

const load = (name) => requireTypeScript(`../../scripts/bench/f1tenth/${name}.ts`, __filename);
const { PLANTS } = load("plants/index");
const { Twin } = load("twin");

const BODY = { lengthM: 0.58, widthM: 0.31, marginM: 0 };
const RATE_HZ = 25;

const stateOf = ({ state }) => ({ roll: 0, ...state });

describe("race, learning while it drives,", () => {
  let track;
  let model;
  before(async () => {
    track = await loadTrack(centreLineFile(course(9, [2.2, 180], 9, [2.2, 180]), 1.8, 0.2));
    // The gym's car on tyres that saturate, as the data sheet would give it.
    const gym = await loadModel("f1tenth-gym");
    const [frontTyres, rearTyres] = [gym.dynamics.frontTyres, gym.dynamics.rearTyres].map((tyres) => ({
      ...tyres,
      friction: 1.0489,
    }));
    model = { ...gym, dynamics: { ...gym.dynamics, frontTyres, rearTyres, combinedSlip: 1, smallAngles: 0 } };
  });

  const controllerWith = (options) =>
    controllerFor(carProblem({ model, track, preset: "race", targetSpeed: 8, body: BODY }), {
      rateHz: RATE_HZ,
      ...options,
    });

  /** From rest, until the time is up or the body leaves the track. */
  function drive(controller, plant, seconds, gripAt = () => 1) {
    plant.reset(track.startPose());
    const steps = [];
    while (steps.length < seconds * RATE_HZ && track.bodyCostAt(plant.state, BODY) <= 1) {
      plant.grip = gripAt(steps.length / RATE_HZ);
      const { control, estimates } = controller.step(stateOf(plant));
      plant.step({ steeringRad: 0.4 * control.steering, speedMps: 8 * control.throttle });
      steps.push({ estimates, speedMps: plant.state.vx, lateralMps2: Math.abs(plant.lateralMps2) });
    }
    return steps;
  }

  const fading = (t) => 1 - 0.3 * Math.min(Math.max((t - 8) / 10, 0), 1);
  const peakOf = (steps) => mean(steps.map(({ estimates }) => estimates.grip * estimates.peakShare));

  for (const name of ["saturating", "four-wheel"]) {
    it(`follows the ${name} car's loss of 30% of its grip, and stays on the track`, async () => {
      const steps = drive(await controllerWith(), PLANTS[name](), 30, fading);
      assert.equal(steps.length, 30 * RATE_HZ);
      const [before, after] = [steps.slice(5 * RATE_HZ, 8 * RATE_HZ), steps.slice(-5 * RATE_HZ)];
      assertNear(peakOf(before), 1, 0.18, "the grip at first");
      assertNear(peakOf(after), 0.7, 0.1, "the grip that is left");
      const hardestMps2 = Math.max(...after.map(({ lateralMps2 }) => lateralMps2));
      assert.ok(hardestMps2 > 0.65 * 0.7 * 1.0489 * 9.81, `It corners at only ${hardestMps2} m/s².`);
    });
  }

  it("leaves the track after that loss when every estimate is turned off", async () => {
    const names = Object.keys((await controllerWith()).options.estimate);
    const controller = await controllerWith({ estimate: Object.fromEntries(names.map((name) => [name, 0])) });
    const crashS = drive(controller, PLANTS.saturating(), 30, fading).length / RATE_HZ;
    assert.ok(crashS > 8 && crashS < 30, `It drove for ${crashS} s.`);
  });

  it("leaves a model that is right as it is", async () => {
    const steps = drive(await controllerWith(), new Twin(model), 15);
    assert.equal(steps.length, 15 * RATE_HZ);
    for (const { estimates } of steps) {
      for (const [name, value] of Object.entries(estimates))
        assertNear(value, /grip|Share/.test(name) ? 1 : 0, 0.07, name);
    }
  });

  it("starts within what the model was fitted to, goes beyond as it proves right, and keeps that through a reset", async () => {
    const controller = await controllerWith();
    controller.setParams({ model: { ...model, trusted: { speedMps: 8, lateralMps2: 3 } } });
    const firstBendOf = (steps) =>
      Math.max(...steps.slice(0, 3 * RATE_HZ).map(({ lateralMps2 }) => lateralMps2));
    const unsureMps2 = firstBendOf(drive(controller, new Twin(model), 25));
    controller.reset();
    const provenMps2 = firstBendOf(drive(controller, new Twin(model), 3));
    assert.ok(unsureMps2 < 5 && provenMps2 > 1.3 * unsureMps2, `${unsureMps2} m/s², and then ${provenMps2}`);
  });

  it("takes nothing from a step that fails", async () => {
    const [disturbed, calm] = [await controllerWith({ samples: 32 }), await controllerWith({ samples: 32 })];
    const plant = Object.assign(PLANTS.saturating(), { grip: 0.8 });
    plant.reset(track.startPose());
    for (let step = 0; step < 80; step++) {
      if (step % 20 === 10) assert.throws(() => disturbed.step({ ...stateOf(plant), vx: 1e30 }), SolveError);
      const result = calm.step(stateOf(plant));
      assert.deepEqual(outcome(disturbed.step(stateOf(plant))), outcome(result));
      plant.step({ steeringRad: 0.4 * result.control.steering, speedMps: 8 * result.control.throttle });
    }
  });
});
