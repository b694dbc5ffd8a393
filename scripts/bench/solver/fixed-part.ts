// Prints the milliseconds of a step that do not grow with the samples, for the model that is its argument.
// That is where the line through the times of 32 and 64 samples, both whole SIMD blocks, meets none.
import { quantile } from "../../../dist/base/math.js";
import { timeSteps } from "../../../dist/control/benchmark.js";
import { Controller, carProblem, loadModel, loadTrack } from "../../../dist/index.js";
import { REFERENCE_STATE } from "../../../dist/vehicle/reference-job.js";

/** Short, and in turns, since the difference would magnify a drift in the machine's speed. */
const TURNS = 50;
const TURN_S = 0.01;

async function main(model: string): Promise<void> {
  const problem = carProblem({ model: await loadModel(model), track: await loadTrack("oval") });
  const controllers = await Promise.all(
    [32, 64].map((samples) => Controller.create({ problem, samples, backend: "cpu", threads: 1 })),
  );
  const intercepts = Array.from({ length: TURNS }, () => {
    const [one, two] = controllers.map(
      (controller) => timeSteps(controller, REFERENCE_STATE, TURN_S).medianMs,
    );
    return 2 * one - two;
  });
  console.log(quantile(intercepts, 0.5));
  for (const controller of controllers) controller.close();
}

void main(process.argv[2]);
