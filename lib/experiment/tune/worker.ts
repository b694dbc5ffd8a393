import type { SimulationSetup } from "../../sim/simulation.js";
import { Track, type TrackData } from "../../track/track.js";
import { serveJobs } from "../pool.js";
import { type Candidate, withCandidate } from "./space.js";
import { runTrial, type Trial } from "./trial.js";

export type SharedScenario = Omit<SimulationSetup, "track"> & { readonly track: TrackData };

export interface TrialJob {
  readonly scenario: number;
  readonly candidate: Candidate;
  readonly seed: number;
  readonly laps: number;
}

export default serveJobs<readonly SharedScenario[], TrialJob, Trial>((shared) => {
  const scenarios = shared.map((setup) => ({ ...setup, track: Track.fromData(setup.track) }));
  return ({ scenario, candidate, seed, laps }) => {
    const setup = withCandidate(scenarios[scenario], candidate);
    const controller = { ...setup.controller, seed, threads: 1 };
    return runTrial({ ...setup, controller, simulation: { ...setup.simulation, laps } });
  };
});
