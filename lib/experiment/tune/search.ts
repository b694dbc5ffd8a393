// Searches settings for the fastest laps that succeed often enough, and confirms the finalists on fresh seeds.
import { availableParallelism } from "node:os";
import * as path from "node:path";
import { mean } from "../../base/math.js";
import { Controller } from "../../control/controller.js";
import type { SimulationSetup } from "../../sim/simulation.js";
import { carProblem } from "../../vehicle/car-problem.js";
import { WorkerPool } from "../pool.js";
import { fingerprint, ResultStore } from "../store.js";
import type { TuneSettings } from "./settings.js";
import { type Candidate, SearchSpace } from "./space.js";
import { EvolutionStrategy } from "./strategy.js";
import { type Demands, meets, scoreOf, type Trial, trialSchema } from "./trial.js";
import type { SharedScenario, TrialJob } from "./worker.js";

export interface TuneJob {
  /** One for each of `settings.scenarios`. */
  readonly scenarios: readonly SimulationSetup[];
  readonly settings: TuneSettings;
  /** Where trials are kept, so that a search that was stopped goes on from there. */
  readonly folder: string;
}

export interface Finalist {
  readonly name: "given" | "centre" | "best seen";
  readonly values: Candidate;
  /** On fresh seeds, by scenario. */
  readonly trials: readonly Trial[];
  readonly confirmed: boolean;
  readonly score: number;
}

/** Both shares are of all the search's laps: those that are done, and those of them that were read from the folder. */
type OnProgress = (stage: string, share: number, keptShare: number) => void;

const FINALISTS = 3;

/** Runs trials on all cores, or reads them from the folder. Close the pool when done. */
function trialRunner({ scenarios, settings, folder }: TuneJob) {
  const shared = scenarios.map(({ track, controller: { threads: _, ...controller }, ...rest }) => ({
    ...rest,
    controller,
    track: track.toData(),
  }));
  const cores = scenarios[0].controller.threads ?? availableParallelism();
  const workers = Math.min(cores, settings.population * scenarios.length);
  const script = path.join(__dirname, "worker.js");
  const pool = new WorkerPool<readonly SharedScenario[], TrialJob, Trial>(script, shared, workers);
  const store = new ResultStore(folder, trialSchema);
  const fingerprints = shared.map(({ track, simulation, ...rest }) =>
    fingerprint([track.map, { ...simulation, laps: 0 }, rest]),
  );
  const run = (job: Omit<TrialJob, "scenario">, onDone: (wasKept: boolean) => void): Promise<Trial[]> => {
    const trials = fingerprints.map(async (setup, scenario) => {
      const own = { ...job, seed: job.seed + scenario };
      const name = `trial-${fingerprint([setup, own])}`;
      const kept = store.get(name);
      const trial = kept ?? (await pool.run({ ...own, scenario }));
      if (!kept) store.put(name, trial);
      onDone(kept !== undefined);
      return trial;
    });
    return Promise.all(trials);
  };
  return { run, pool };
}

/** Gives the finalists, the winner first. The same job gives the same result on any number of cores. */
export async function tune(job: TuneJob, onProgress: OnProgress): Promise<Finalist[]> {
  const { scenarios, settings } = job;
  const { generations, population, laps, confirmLaps } = settings;
  const demands = settings.scenarios.map((own): Demands => ({ ...own, successRate: settings.successRate }));
  const score = (results: readonly Trial[]): number =>
    mean(results.map((trial, at) => scoreOf(trial, demands[at])));
  const firstSeed = scenarios[0].controller.seed ?? 0;
  const space = new SearchSpace(scenarios[0], settings.search);
  const strategy = new EvolutionStrategy(space.start, firstSeed);
  // Here, or every worker would compile the user's costs at once.
  for (const { car, model, track, controller } of scenarios.filter(({ car }) => car.costs))
    (await Controller.create({ ...controller, problem: carProblem({ ...car, model, track }) })).close();
  const trials = trialRunner(job);

  const allLaps = scenarios.length * (generations * population * laps + FINALISTS * confirmLaps);
  let [share, keptShare] = [0, 0];
  // Within a round every candidate meets the same seeds, so that luck matters less; no two rounds share any.
  const runRound = (round: number, candidates: readonly Candidate[], count: number, stage: string) => {
    const onDone = (wasKept: boolean): void => {
      share += count / allLaps;
      if (wasKept) keptShare += count / allLaps;
      onProgress(stage, share, keptShare);
    };
    const seed = firstSeed + round * scenarios.length;
    return Promise.all(candidates.map((candidate) => trials.run({ candidate, seed, laps: count }, onDone)));
  };

  try {
    let best = { values: space.current, score: Infinity };
    for (let generation = 0; generation < generations; generation++) {
      const points = strategy.ask(population);
      const candidates = points.map((point) => space.candidateAt(point));
      const scores = (
        await runRound(generation, candidates, laps, `generation ${generation + 1} of ${generations}`)
      ).map(score);
      strategy.tell(points, scores);
      const lowest = Math.min(...scores);
      if (lowest < best.score) best = { values: candidates[scores.indexOf(lowest)], score: lowest };
    }
    const names = ["given", "centre", "best seen"] as const;
    const candidates = [space.current, space.candidateAt(strategy.centre), best.values];
    const results = await runRound(generations, candidates, confirmLaps, "confirming on fresh seeds");
    return results
      .map((own, at) => ({
        name: names[at],
        values: candidates[at],
        trials: own,
        confirmed: own.every((trial, scenario) => meets(trial, demands[scenario])),
        score: score(own),
      }))
      .sort((a, b) => Number(b.confirmed) - Number(a.confirmed) || a.score - b.score);
  } finally {
    await trials.pool.close();
  }
}
