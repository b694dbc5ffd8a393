// Short closed-loop runs under the `race` preset.
const path = require("node:path");
const { loadModel, loadTrack } = require("../../dist/index.js");
const { simulationSettingsSchema } = require("../../dist/sim/settings.js");
const { Simulation } = require("../../dist/sim/simulation.js");

const tracks = new Map();

/** A track of test/sim/fixtures, loaded once. */
function smallTrack(name) {
  if (!tracks.has(name)) tracks.set(name, loadTrack(path.join(__dirname, "../sim/fixtures", name)));
  return tracks.get(name);
}

/**
 * Drives from rest until the first lap ends, well or not, or for `seconds`. `onStep` gets each step and the
 * controller. Gives the steps, their states, that lap and the warnings.
 */
async function race({ track, model = "f1tenth", controller, simulation, seconds, onStep, ...car }) {
  const run = await Simulation.create({
    track,
    model: typeof model === "string" ? await loadModel(model) : model,
    car: { preset: "race", ...car },
    controller: { samples: 256, threads: 1, seed: 1, backend: "cpu", ...controller },
    simulation: simulationSettingsSchema.parse({ ...simulation }),
  });
  const steps = [];
  try {
    while (!steps.at(-1)?.lap && run.timeS < (seconds ?? 120)) {
      steps.push(run.step());
      onStep?.(steps.at(-1), run.controller);
    }
  } finally {
    run.close();
  }
  const states = steps.map(({ state }) => state);
  return { steps, states, lap: steps.at(-1).lap, warnings: run.controller.warnings };
}

/** The ordinary failure message of a lap, or "ok". */
function verdictOf({ lap }) {
  return lap?.ok ? "ok" : JSON.stringify(lap?.failure ?? "unfinished");
}

module.exports = { race, smallTrack, verdictOf };
