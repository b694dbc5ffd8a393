// A stage, for compute-sanitizer to watch: short solves that reach every kernel. It prints one line at its end.
import { loadAddon } from "../../../dist/addon.js";
import { VARIANTS } from "../../../dist/control/options.js";
import { loadProblem } from "../../../dist/control/problem.js";
import { resolveOptions, solverOptions } from "../../../dist/control/resolve-options.js";
import { solveTrial, trialOf } from "../../../dist/control/trial.js";
import { fitFused, methodOf } from "../../../dist/control/variants.js";
import { carProblem, loadModel, loadTrack } from "../../../dist/index.js";
import { seededNetwork } from "../../../dist/vehicle/reference-job.js";

const HORIZON_S = 0.075;

async function main({ samples: counts }: { readonly samples: readonly number[] }): Promise<void> {
  const track = await loadTrack("oval");
  const models = [
    seededNetwork(),
    seededNetwork([64, 40]),
    seededNetwork([256, 64]),
    await loadModel("bicycle"),
  ];
  let solves = 0;
  for (const [index, model] of models.entries()) {
    const { data } = carProblem({ model, track, preset: "race" });
    const problem = loadProblem(data);
    // Racecheck is slow, and more samples take the same paths with any model.
    for (const samples of index === 0 ? counts : counts.slice(0, 1)) {
      const options = resolveOptions(data, { samples, horizonS: HORIZON_S });
      for (const variant of fitFused(data, problem, options).unsuited ? (["plain"] as const) : VARIANTS) {
        const solver = new (loadAddon().Solver)(problem, solverOptions(options, "cuda"), methodOf(variant));
        for (const algorithm of ["mppi", "cem"] as const) {
          solveTrial(solver, trialOf(data, { ...options, algorithm }));
          solves++;
        }
        solver.close();
      }
    }
  }
  console.log(JSON.stringify({ solves }));
}

void main(JSON.parse(process.argv[2]));
