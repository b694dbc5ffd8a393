// What compiled costs read of the car's place on the track, on any back end.
const { carProblem, loadModel, loadTrack } = require("../../dist/index.js");
const { assertNear, scratchFile } = require("../support/index.js");
const { sampleCosts } = require("./support.js");

/** A function from a track and a point to what a rollout reads there, given the options for fixtures/costs.mjs. */
async function positionReader({ extraCosts, params, helpers }, target = { backend: "cpu" }) {
  const problem = await carProblem({
    extraCosts,
    params,
    helpers,
    model: await loadModel("bicycle"),
    track: await loadTrack("oval"),
    weights: { track: 0, speed: 0, stabilizing: 0 },
  }).prepare({ cuda: target.backend === "cuda" });
  const gains = { progress: 0, offset: 0, length: 0, rest: 0 };
  return (track, x, y, names = ["progress", "offset"]) =>
    names.map((name) => {
      const { data } = problem.withParams({ track, params: { gain: { ...gains, [name]: 1 } } });
      // A car at rest stays where it is for one step, and that step is 4 of the costs' periods.
      const state = [x - data.states[0].offset, y - data.states[1].offset];
      return sampleCosts(data, { ...target, samples: 1, state })[0].cost / 4;
    });
}

/** Progress is the same a lap later. */
function assertProgress(actualM, expectedM, lengthM, toleranceM) {
  const laps = Math.round((actualM - expectedM) / lengthM);
  assertNear(actualM - laps * lengthM, expectedM, toleranceM, "progressM");
  assertNear(actualM, lengthM / 2, lengthM / 2, "progressM within a lap");
}

/** On a circle in UTM coordinates, given clockwise, progress is the angle and the offset is the radius. */
async function checkCircle(read) {
  const [east, north, radiusM] = [500_000.3, 5_400_000.7, 20];
  const at = (angle, distanceM) => [east + distanceM * Math.cos(angle), north + distanceM * Math.sin(angle)];
  const rows = Array.from({ length: 360 }, (_, step) => `${at((-step * Math.PI) / 180, radiusM)},3`);
  const track = await loadTrack(scratchFile("circle.csv", `x,y,width\n${rows.join("\n")}\n`));
  const lengthM = 2 * Math.PI * radiusM;
  assertNear(read(track, ...at(1, radiusM), ["length"])[0], lengthM, 0.01, "lengthM");
  for (const angle of [-0.01, -1e-3, -1e-6, 0, 1e-6, 1e-3, 0.01, 1, Math.PI, 4]) {
    for (const insideM of [-1.4, 0, 0.9]) {
      const [progressM, offsetM] = read(track, ...at(angle, radiusM - insideM));
      assertProgress(progressM, angle * radiusM, lengthM, 0.01);
      assertNear(offsetM, insideM, 0.003, "offsetM");
    }
  }
}

module.exports = { assertProgress, checkCircle, positionReader };
