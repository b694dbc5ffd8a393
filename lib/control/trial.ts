// The short solves that the self-check compares.
import {
  type Backend,
  loadAddon,
  type Method,
  type NativeSolver,
  type SolveRequest,
  type SolveSummary,
} from "../addon.js";
import { encodeState, withinLimits } from "./named.js";
import { loadProblem, type ProblemData } from "./problem.js";
import { createRequest, setPlan } from "./request.js";
import { type ResolvedOptions, resolveOptions } from "./resolve-options.js";

/** Not a multiple of any block size. */
const TRIAL_SAMPLES = 203;

/** One side of a comparison. */
export interface SolverSetup {
  readonly backend: Backend;
  /** The fastest by default. */
  readonly instructionSet?: string;
  readonly method?: Method;
}

export interface Trial {
  readonly data: ProblemData;
  readonly request: SolveRequest;
  readonly samples: number;
}

export interface Outcome {
  readonly summary: SolveSummary;
  readonly costs: Float32Array;
  readonly update: Float32Array;
}

/** From the problem's typical state, around a plan that is inside the limits and off the nominal control. */
export function trialOf(data: ProblemData, options: ResolvedOptions): Trial {
  const request = createRequest(data, options);
  const { nominal, sigma } = request;
  encodeState(data.states, data.typicalState, request.state);
  nominal.set(withinLimits(data.controls, options.nominalControl));
  const plan = request.plan.map((_, at) => nominal[at % sigma.length] + 0.3 * sigma[at % sigma.length]);
  setPlan(request, plan, options.lambda, options.gamma);
  return { data, request, samples: options.samples };
}

/** A small trial, with the problem's own defaults. */
export function createTrial(data: ProblemData, steps: number): Trial {
  const rateHz = data.defaults.rateHz ?? 40;
  return trialOf(data, resolveOptions(data, { samples: TRIAL_SAMPLES, rateHz, horizonS: steps / rateHz }));
}

export function solveTrial(solver: NativeSolver, { request, samples }: Trial): Outcome {
  const [costs, update] = [new Float32Array(samples), new Float32Array(request.plan.length)];
  const summary = solver.solve(request, update);
  solver.readSamples(costs, new Float32Array(samples));
  return { summary, costs, update };
}

export function runTrial(trial: Trial, { backend, instructionSet, method }: SolverSetup): Outcome {
  const options = { backend, samples: trial.samples, steps: trial.request.steps, threads: 1 };
  const solver = new (loadAddon().Solver)(loadProblem(trial.data, instructionSet), options, method);
  try {
    return solveTrial(solver, trial);
  } finally {
    solver.close();
  }
}
