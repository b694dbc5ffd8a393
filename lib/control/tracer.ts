import type { NativeProblem, RolloutRequest } from "../addon.js";
import { stateCount } from "./named.js";
import type { HeldCommand, ProblemData } from "./problem.js";

/** Single rollouts without noise, on the CPU whatever the back end. */
export class Tracer {
  /** The states after each step of the last `trace`. */
  readonly path: Float32Array;
  readonly #problem: NativeProblem;
  readonly #source: RolloutRequest;
  readonly #request: RolloutRequest;
  readonly #termNames: readonly (string | null)[];
  readonly #terms: Float32Array;
  readonly #oneStep: RolloutRequest;
  readonly #nextState: Float32Array;

  /** It shares the request's state, parameters, table and previous control, and so follows them. */
  constructor(problem: NativeProblem, data: ProblemData, request: RolloutRequest) {
    const controls = data.controls.length;
    const rateTerm = request.rateWeights.some((weight) => weight > 0) ? "controlRate" : null;
    this.path = new Float32Array(request.steps * stateCount(data));
    this.#problem = problem;
    this.#source = request;
    this.#request = { ...request, plan: new Float32Array(request.plan.length) };
    this.#termNames = [...data.terms, data.hasTerminalCost ? "terminal" : null, rateTerm];
    this.#terms = new Float32Array(this.#termNames.length);
    // A command that was really sent may lie outside the plan's limits.
    const limit = (value: number): Float32Array => new Float32Array(controls).fill(value);
    this.#oneStep = { ...request, steps: 1, plan: limit(0), low: limit(-Infinity), high: limit(Infinity) };
    this.#nextState = new Float32Array(stateCount(data));
  }

  /** Rolls out `plan` into `path`, and gives its costs by term. */
  trace(plan: ArrayLike<number>): Record<string, number> {
    this.#request.plan.set(plan);
    this.#request.table = this.#source.table;
    this.#problem.trace(this.#request, this.path, this.#terms);
    const costs: Record<string, number> = {};
    this.#termNames.forEach((name, index) => {
      if (name !== null) costs[name] = this.#terms[index];
    });
    return costs;
  }

  /** Moves `state` on under the commands, in steps of about a period at most. */
  advance(state: Float32Array, commands: readonly HeldCommand[]): void {
    const request = this.#oneStep;
    request.state = state;
    for (const { command, durationS } of commands) {
      if (durationS < 1e-9) continue;
      // A period that ran a little long is still one step.
      const steps = Math.max(1, Math.ceil(durationS / this.#request.dt - 0.2));
      request.dt = durationS / steps;
      request.plan.set(command);
      for (let step = 0; step < steps; step++) {
        this.#problem.trace(request, this.#nextState, this.#terms);
        state.set(this.#nextState);
      }
    }
  }
}
