const assert = require("node:assert/strict");
const { carProblem, loadModel, loadTrack } = require("../../dist/index.js");
const { Plant } = require("../../dist/sim/plant.js");
const { controllerFor } = require("../support/controllers.js");
const { assertNear } = require("../support/index.js");
const { centreLineFile, course } = require("../track/shapes.js");

describe("race on a track of 5 km", () => {
  it("takes the bend that is furthest from the start", async function () {
    this.timeout(300_000);
    const track = await loadTrack(centreLineFile(course(2480, [6, 180], 2480, [6, 180]), 3, 1));
    const model = await loadModel("f1tenth-gym");
    const controller = await controllerFor(carProblem({ model, track, preset: "race", targetSpeed: 8 }));
    assert.deepEqual(controller.warnings, []);
    const plant = new Plant(model);
    plant.reset({ x: 2465, y: 0, yaw: 0 });
    for (let step = 0; step < 280; step++) {
      plant.step(controller.step(plant.state).control, 0.025);
      assert.ok(track.bodyCostAt(plant.state) < 1);
    }
    assertNear(plant.state.y, 12, 1.5);
    assertNear(plant.state.vx, 8, 0.5);
  });
});
