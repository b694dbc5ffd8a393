import { InputError, show, suggest } from "../base/errors.js";
import { clamp } from "../base/math.js";
import { check, section } from "../base/schema.js";
import type { Named, Problem, ProblemData } from "../control/problem.js";
import {
  definitionSchema,
  type Helpers,
  type None,
  type Numbers,
  type ProblemDefinition,
  termsSchema,
} from "./definition.js";
import type { KernelSource } from "./library.js";
import { type Changes, checkParams, type Seen } from "./params.js";
import { checkLimits, UserCode } from "./user-code.js";
import { compileAndVerify } from "./verify.js";

const costSchema = section({ cost: termsSchema });

/**
 * What `defineProblem` gives. Its `step`, `cost` and `terminalCost` run as ordinary JavaScript, for tests or
 * simulation.
 */
export class OwnProblem<State extends Named, Control extends Named, Params, Help>
  implements Problem<State, Control, Changes<Params>>
{
  readonly data: ProblemData;
  /** What the functions get as `p`. */
  readonly params: Seen<Params> & Help;
  readonly #code: UserCode;

  constructor(code: UserCode, outline: Omit<ProblemData, "params" | "maps" | "networks">) {
    this.#code = code;
    this.params = code.p as Seen<Params> & Help;
    this.data = checkLimits({ ...outline, ...code.data() });
  }

  /** @internal */
  get kernelSource(): KernelSource {
    return this.#code.source("own_problem.hpp", "OwnProblem<Functions>");
  }

  step(state: State, control: Control, dtS: number): State {
    return this.#code.functions.step?.run({ ...state }, this.#clamped(control), this.params, dtS) as State;
  }

  cost(state: State, control: Control, t = 0): number {
    return this.#code.functions.terms.reduce(
      (sum, term) => sum + Number(term.run({ ...state }, this.#clamped(control), this.params, t)),
      0,
    );
  }

  terminalCost(state: State): number {
    return (this.#code.functions.terminalCost?.run({ ...state }, this.params) ?? 0) as number;
  }

  withParams(changes: Changes<Params>): OwnProblem<State, Control, Params, Help> {
    return new OwnProblem(this.#code.withParams(changes), this.data);
  }

  /** `Controller.create` infers the names of states and controls from this result type. */
  async prepare({ cuda }: { readonly cuda: boolean }): Promise<Problem<State, Control, Changes<Params>>> {
    const compiled = await compileAndVerify(this.data, cuda, { source: this.kernelSource, code: this.#code });
    return new OwnProblem<State, Control, Params, Help>(this.#code, { ...this.data, ...compiled });
  }

  #clamped(control: Control): Named {
    return Object.fromEntries(
      this.data.controls.map(({ name, min, max }) => [name, clamp(control[name], min, max)]),
    );
  }
}

/**
 * A problem from a `ProblemDefinition`.
 *
 * `Controller.create` compiles it. What cannot be compiled is refused here.
 */
export function defineProblem<
  StateName extends string,
  ControlName extends string,
  Params extends object = None,
  Help extends Helpers = None,
>(
  definition: ProblemDefinition<StateName, ControlName, Params, Help>,
): OwnProblem<Numbers<StateName>, Numbers<ControlName>, Params, Help> {
  const checked = check(definitionSchema, definition, "defineProblem");
  const { state, control, params, helpers, step, cost, terminalCost, typicalState, defaults } = checked;
  const unknown = Object.keys(typicalState).find((name) => !state.includes(name));
  if (unknown !== undefined)
    throw new InputError(
      `defineProblem: typicalState has ${show(unknown)}, which is no state. ${suggest(unknown, state)}`,
    );
  const isSingle = typeof cost === "function";
  const terms = check(costSchema, { cost: isSingle ? { cost } : cost }, "defineProblem").cost;
  const functions = {
    states: state,
    controls: Object.keys(control),
    offsetStates: [],
    helpers,
    step: { name: "step", run: step },
    terms: Object.entries(terms).map(([key, run]) => ({ key, name: isSingle ? key : `cost.${key}`, run })),
    terminalCost: terminalCost && { name: "terminalCost", run: terminalCost },
  };
  const code = new UserCode(functions, checkParams(params, "defineProblem: params"));
  return new OwnProblem(code, {
    kernel: "",
    states: state.map((name) => ({ name })),
    controls: Object.entries(control).map(([name, range]) => ({ name, ...range })),
    terms: Object.keys(terms),
    hasTerminalCost: terminalCost !== undefined,
    estimable: code.emitted.estimable,
    typicalState: { ...Object.fromEntries(state.map((name) => [name, 0])), ...typicalState },
    defaults,
    warnings: [],
  });
}
