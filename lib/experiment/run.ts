import { availableParallelism } from "node:os";
import * as path from "node:path";
import { InputError } from "../base/errors.js";
import { mean } from "../base/math.js";
import { Simulation } from "../sim/simulation.js";
import type { ExperimentFolder } from "./folder.js";
import type { Outcome } from "./outcome.js";
import { WorkerPool } from "./pool.js";
import { describeScenario, type ExperimentSetup, type Scenario, setupFor } from "./scenarios.js";
import type { SharedSetup } from "./worker.js";

/** Part `index` of `count`, from 1. */
export interface Shard {
  readonly index: number;
  readonly count: number;
}

/** The scenarios' indices are dealt out like cards, so that slow and quick ones mix. */
export function indicesOf(scenarioCount: number, { index, count }: Shard = { index: 1, count: 1 }): number[] {
  return Array.from({ length: scenarioCount }, (_, at) => at).filter((at) => at % count === index - 1);
}

/** Refuses a scenario that cannot start, before hours go into the others. Gives the controllers' warnings. */
export async function checkScenarios(
  setup: ExperimentSetup,
  scenarios: readonly Scenario[],
): Promise<Set<string>> {
  const warnings = new Set<string>();
  for (const scenario of scenarios) {
    const simulation = await Simulation.create(setupFor(setup, scenario)).catch((error) => {
      throw error instanceof InputError
        ? new InputError(`${describeScenario(scenario)}: ${error.message}`)
        : error;
    });
    for (const warning of simulation.lockStep.warnings) warnings.add(warning);
    simulation.close();
  }
  return warnings;
}

/**
 * Runs the scenarios at `indices`, and keeps each in the folder as it ends. The cores go to separate scenarios,
 * which wastes less than sharing each solve; a result does not depend on the number of threads.
 */
export async function runScenarios(
  setup: ExperimentSetup,
  folder: ExperimentFolder,
  indices: readonly number[],
  onProgress: (scenariosDone: number, shareDone: number) => void,
): Promise<void> {
  const cores = setup.controller.threads ?? availableParallelism();
  const workers = Math.min(cores, indices.length);
  const shared: SharedSetup = {
    ...setup,
    track: setup.track.toData(),
    controller: { ...setup.controller, threads: Math.floor(cores / workers) },
  };
  const script = path.join(__dirname, "worker.js");
  const pool = new WorkerPool<SharedSetup, Scenario, Outcome>(script, shared, workers);
  const shares = indices.map(() => 0);
  let done = 0;
  const runOne = async (index: number, position: number): Promise<void> => {
    const report = (share: number): void => {
      shares[position] = share;
      onProgress(done, mean(shares));
    };
    folder.put(index, await pool.run(folder.manifest.scenarios[index], report));
    done++;
    report(1);
  };
  try {
    await Promise.all(indices.map(runOne));
  } finally {
    await pool.close();
  }
}
