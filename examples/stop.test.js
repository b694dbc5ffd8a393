// A hardware-in-the-loop test to copy into your own project. Run it with: npx mocha stop.test.js
const assert = require("node:assert/strict");
const { SimulatedCar, until } = require("mppi/testing");

describe("my car", function () {
  this.timeout(60_000);
  let car;
  let run;

  beforeEach(async () => {
    // Give your own model and track here, and your devices' settings less their paths.
    car = await SimulatedCar.start({
      model: "bicycle",
      track: "oval",
      actuator: "autorally",
      runStop: "box",
    });
    run = car.drive({ args: ["--arm"], settings: { targetSpeed: 4 } });
    await until(() => car.state.vx > 2, "the car to get going");
  });

  afterEach(() => car.close());

  it("brakes to a halt when the run-stop is pressed, and stays there when it is released", async () => {
    car.runStopPressed = true;
    await until(() => car.commands.at(-1).frontBrake > 0, "the brake on the wire");
    const stoppedAt = car.commands.length;
    car.runStopPressed = false;
    await until(() => car.state.vx === 0 && !car.commands.at(-1).braking, "the stop to end");

    assert.ok(car.commands.slice(stoppedAt).every(({ throttle }) => throttle <= 0));
    assert.equal(car.offTrack, false);
  });

  it("stops, and says why, when the state goes silent", async () => {
    car.stateFault = "silent";
    await until(() => car.state.vx === 0, "the car to rest");

    assert.match(run.stderr, /stopped: .*state/);
  });
});
