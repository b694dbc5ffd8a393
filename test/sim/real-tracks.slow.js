const assert = require("node:assert/strict");
const { assertNear, dataPath, itWithData, mppiJson } = require("../support/index.js");

describe("AutoRally's network on Marietta", () => {
  const model = dataPath("autorally/autorally_nnet_09_12_2018.npz");
  const track = dataPath("autorally/marietta_track_data.txt");
  // Counter-clockwise, from a plain JAX version of the same controller.
  const peerLapS = { 6: 10.7, 11: 8.6 };

  for (const [speed, direction] of [
    [6, "ccw"],
    [11, "ccw"],
    [11, "cw"],
  ]) {
    itWithData(`completes its laps at ${speed} m/s ${direction}`, () => {
      const flags = ["--speed", String(speed), "--direction", direction, "--laps", "2"];
      const { successRate, meanLapS } = mppiJson(["simulate", "--model", model, "--track", track, ...flags]);
      assert.equal(successRate, 1);
      if (direction === "ccw" && speed in peerLapS) assertNear(meanLapS, peerLapS[speed], 0.5);
    });
  }
});
