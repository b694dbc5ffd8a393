const assert = require("node:assert/strict");
const { dataPath, itWithData, mppiJson, scratchFile } = require("../support");

describe("AutoRally's network", function () {
  this.timeout(600_000);
  // Spielberg's hairpin takes full lock, which the paper's steering noise does not always find.
  const wideSearch = "version: 1\ncontroller: { sigma: { steering: 0.4 } }\n";

  for (const [track, direction, settings] of [
    ["autorally/gazebo_track_boundaries.npz", "ccw"],
    ["f1tenth/Oschersleben_centerline.csv", "cw"],
    ["f1tenth/Spielberg_centerline.csv", "ccw", wideSearch],
    ["f1tenth/Spielberg_map.yaml", "cw", wideSearch],
  ]) {
    itWithData(`laps ${track} ${direction}`, () => {
      const { laps } = mppiJson([
        "simulate",
        ...["--model", dataPath("autorally/autorally_nnet_09_12_2018.npz"), "--track", dataPath(track)],
        ...["--laps", "1", "--direction", direction],
        ...(settings ? ["--config", scratchFile("settings.yaml", settings)] : []),
      ]);
      assert.deepEqual(
        laps.map(({ ok }) => ok),
        [true],
      );
    });
  }
});
