const assert = require("node:assert/strict");
const { loadModel, loadTrack } = require("../../dist/index.js");
const { simulationSettingsSchema } = require("../../dist/sim/settings.js");
const { Simulation } = require("../../dist/sim/simulation.js");
const { dataPath, itWithData } = require("../support");

describe("AutoRally's network", function () {
  this.timeout(600_000);
  // Spielberg's hairpin takes full lock, which the paper's steering noise does not always find.
  const wideSearch = { sigma: { steering: 0.4 }, samples: 600 };

  for (const [track, direction, options] of [
    ["autorally/gazebo_track_boundaries.npz", "ccw"],
    ["f1tenth/Oschersleben_centerline.csv", "cw"],
    ["f1tenth/Spielberg_map.yaml", "cw", wideSearch],
  ]) {
    itWithData(`laps ${track} ${direction} from a standing start`, async () => {
      const simulation = await Simulation.create({
        model: await loadModel(dataPath("autorally/autorally_nnet_09_12_2018.npz")),
        track: await loadTrack(dataPath(track)),
        car: { direction },
        controller: { seed: 0, samples: 300, ...options },
        simulation: simulationSettingsSchema.parse({ direction }),
      });
      let lap;
      while (!lap) ({ lap } = simulation.step());
      simulation.close();
      assert.deepEqual([lap.ok, lap.standingStart], [true, true], JSON.stringify(lap));
    });
  }
});
