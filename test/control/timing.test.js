// Delay, a state's age, lag and elapsed time, against the float64 car.
const assert = require("node:assert/strict");
const { loadModel } = require("../../dist/index.js");
const { CRUISING, carController } = require("../support/controllers.js");
const { assertNear } = require("../support/index.js");
const { carStep } = require("../support/reference.js");

const DT = 0.025;
const SENT = [
  [0.5, 0.9],
  [-0.4, 0.1],
  [0.2, -0.6],
  [0.7, 0.3],
  [-0.1, 0.5],
];
const named = ([steering, throttle]) => ({ steering, throttle });

/** Steps with each of SENT as the command applied, and gives the last result. */
function afterSent(controller, options) {
  controller.step(CRUISING);
  return SENT.map((command) => controller.step(CRUISING, { ...options, applied: named(command) })).at(-1);
}

/** Asserts that the path starts where `held` (a command and its duration each) and then the control lead. */
function assertPredicted(model, result, held, actuators = [0, 0]) {
  const start = [...Object.values(CRUISING), ...actuators];
  const end = [...held, [Object.values(result.control), DT]].reduce(
    (state, [command, dt]) => carStep(model, state, command, dt),
    start,
  );
  for (const [index, [name, value]] of Object.entries(result.path[0]).entries())
    assertNear(value, end[index], 1e-5, name);
}

describe("a controller's timing", () => {
  let model;
  before(async () => {
    model = await loadModel("bicycle");
  });

  it("plans from the state after the commands in flight, even those past its own limits", async () => {
    const result = afterSent(await carController({}, { delayS: 0.125 }));
    assertPredicted(
      model,
      result,
      SENT.map((command) => [command, DT]),
    );
  });

  it("takes a part of the oldest command for a delay that is no whole number of steps", async () => {
    const result = afterSent(await carController({}, { delayS: 0.06 }));
    assertPredicted(model, result, [
      [SENT[2], 0.01],
      [SENT[3], DT],
      [SENT[4], DT],
    ]);
  });

  it("adds the state's age to the delay, and follows the time that really passed", async () => {
    const result = afterSent(await carController({}, { delayS: 0.03 }), { ageS: 0.02, elapsedS: 0.02 });
    assertPredicted(model, result, [
      [SENT[2], 0.01],
      [SENT[3], 0.02],
      [SENT[4], 0.02],
    ]);
  });

  it("takes its own last control as applied by default", async () => {
    const controller = await carController({}, { delayS: DT });
    const { control } = controller.step(CRUISING);
    assertPredicted(model, controller.step(CRUISING), [[Object.values(control), DT]]);
  });

  it("uses the model's delay unless one is given", async () => {
    const delayed = { ...model, delayS: 0.05 };
    assertPredicted(model, afterSent(await carController({ model: delayed })), [
      [SENT[3], DT],
      [SENT[4], DT],
    ]);
    assertPredicted(model, afterSent(await carController({ model: delayed }, { delayS: 0 })), []);
  });

  it("tracks the actuators' lag from the commands really applied, until a reset", async () => {
    const lagging = { ...model, lagS: { steering: 0.1, throttle: 0.04 } };
    const controller = await carController({ model: lagging }, { delayS: DT });
    const actuators = SENT.slice(0, 4)
      .reduce((state, command) => carStep(lagging, state, command, DT), new Array(9).fill(0))
      .slice(7);
    assertPredicted(lagging, afterSent(controller), [[SENT[4], DT]], actuators);
    controller.reset();
    assertPredicted(lagging, controller.step(CRUISING), [[[0, 0], DT]]);
  });

  it("shifts the plan by the time that passed, and forgets it on a reset", async () => {
    const controller = await carController();
    const { plan } = controller.step(CRUISING);
    // With no noise a solve leaves the plan as it is.
    controller.setOptions({ sigma: { steering: 1e-9, throttle: 1e-9 }, gamma: 0 });
    const shifted = controller.step(CRUISING, { elapsedS: 2.5 * DT }).plan;
    assertNear(shifted[4].steering, (plan[6].steering + plan[7].steering) / 2, 1e-7);
    assertNear(shifted.at(-1).throttle, 0, 1e-7);
    controller.reset();
    assert.ok(controller.step(CRUISING).plan.every(({ steering }) => Math.abs(steering) < 1e-7));
  });
});
