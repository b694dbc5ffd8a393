// The short solves that the self-check compares.
import { type Backend, loadAddon, type SolveRequest, type SolveSummary } from "../addon.js";
import { encodeState, withinLimits } from "./named.js";
import { loadProblem, type ProblemData } from "./problem.js";
import { createRequest, setPlan } from "./request.js";
import { resolveOptions } from "./resolve-options.js";

/** Not a multiple of any block size. */
export const TRIAL_SAMPLES = 203;

export interface Contender {
  readonly backend: Backend;
  /** The fastest by default. */
  readonly instructionSet?: string;
}

export interface Trial {
  readonly data: ProblemData;
  readonly request: SolveRequest;
}

export interface Outcome {
  readonly summary: SolveSummary;
  readonly costs: Float32Array;
  readonly update: Float32Array;
}

/** From the problem's typical state, around a plan that is inside the limits and off the nominal control. */
export function createTrial(data: ProblemData, steps: number): Trial {
  const rateHz = data.defaults.rateHz ?? 40;
  const options = resolveOptions(data, { samples: TRIAL_SAMPLES, rateHz, horizonS: steps / rateHz });
  const request = createRequest(data, options);
  const { nominal, sigma } = request;
  encodeState(data.states, data.typicalState, request.state);
  nominal.set(withinLimits(data.controls, options.nominalControl));
  const plan = request.plan.map((_, at) => nominal[at % sigma.length] + 0.3 * sigma[at % sigma.length]);
  setPlan(request, plan, options.lambda, options.gamma);
  return { data, request };
}

export function runTrial({ data, request }: Trial, { backend, instructionSet }: Contender): Outcome {
  const size = { samples: TRIAL_SAMPLES, steps: request.steps, threads: 1 };
  const solver = new (loadAddon().Solver)(loadProblem(data, instructionSet), { ...size, backend });
  try {
    const [costs, update] = [new Float32Array(TRIAL_SAMPLES), new Float32Array(request.plan.length)];
    const summary = solver.solve(request, update);
    solver.readSamples(costs, new Float32Array(TRIAL_SAMPLES));
    return { summary, costs, update };
  } finally {
    solver.close();
  }
}
