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
import { type KernelSource, localLibrary } from "./library.js";
import { type Changes, checkParams, type ParamSet, type Seen } from "./params.js";
import type { NamedFunction } from "./translate.js";
import { checkLimits, UserCode } from "./user-code.js";
import { verify } from "./verify.js";

type Outline = Omit<ProblemData, "params" | "maps" | "networks">;

function call<Result>(named: NamedFunction | undefined, ...args: unknown[]): Result | undefined {
  return named?.run(...(args as never[])) as Result | undefined;
}

/** A user's own system. It never changes: `withParams` gives another. */
export class OwnProblem<State extends Named, Control extends Named, Params, Help>
  implements Problem<State, Control, Changes<Params>>
{
  readonly data: ProblemData;
  /** What the functions get as `p`. */
  readonly params: Seen<Params> & Help;
  readonly #code: UserCode;
  readonly #values: ParamSet;

  constructor(code: UserCode, values: ParamSet, outline: Outline) {
    this.#code = code;
    this.#values = values;
    this.params = code.p(values) as Seen<Params> & Help;
    this.data = checkLimits({ ...outline, ...code.data(values) });
  }

  get kernelSource(): KernelSource {
    return this.#code.source("own_problem.hpp", "OwnProblem<Functions>");
  }

  /** The definition's `step` in ordinary JavaScript, with the control clamped: a plant. */
  step(state: State, control: Control, dtS: number): State {
    return call(this.#code.functions.step, { ...state }, this.#clamped(control), this.params, dtS) as State;
  }

  /** The sum of the definition's costs for one step, likewise. */
  cost(state: State, control: Control, t = 0): number {
    return this.#code.functions.terms.reduce(
      (sum, term) => sum + Number(call(term, { ...state }, this.#clamped(control), this.params, t)),
      0,
    );
  }

  terminalCost(state: State): number {
    return call(this.#code.functions.terminalCost, { ...state }, this.params) ?? 0;
  }

  withParams(changes: Changes<Params>): OwnProblem<State, Control, Params, Help> {
    return new OwnProblem(this.#code, this.#code.change(this.#values, changes), this.data);
  }

  /** `Controller.create` infers the names of states and controls from this result type. */
  async prepare({ cuda }: { readonly cuda: boolean }): Promise<Problem<State, Control, Changes<Params>>> {
    const { kernel, warnings } = await localLibrary(this.kernelSource, cuda);
    const data = { ...this.data, kernel };
    const doubts = verify(data, {
      functions: this.#code.functions,
      p: this.params as object,
      costScale: () => 1,
    });
    return new OwnProblem<State, Control, Params, Help>(this.#code, this.#values, {
      ...data,
      warnings: [...warnings, ...doubts],
    });
  }

  #clamped(control: Control): Named {
    return Object.fromEntries(
      this.data.controls.map(({ name, min, max }) => [name, clamp(control[name], min, max)]),
    );
  }
}

/**
 * A problem from plain functions, for `Controller.create`, which compiles them on first use.
 * What cannot be compiled is refused here. See docs/own-problems.md.
 */
export function defineProblem<
  StateName extends string,
  ControlName extends string,
  Params extends object = None,
  Help extends Helpers = None,
>(
  definition: ProblemDefinition<StateName, ControlName, Params, Help>,
): OwnProblem<Numbers<StateName>, Numbers<ControlName>, Params, Help> {
  const { state, control, params, helpers, step, cost, terminalCost, typicalState, defaults } = check(
    definitionSchema,
    definition,
    "defineProblem",
  );
  const unknown = Object.keys(typicalState).find((name) => !state.includes(name));
  if (unknown !== undefined)
    throw new InputError(
      `defineProblem: typicalState has ${show(unknown)}, which is no state. ${suggest(unknown, state)}`,
    );
  const isSingle = typeof cost === "function";
  const terms = check(
    section({ cost: termsSchema }),
    { cost: isSingle ? { cost } : cost },
    "defineProblem",
  ).cost;
  const values = checkParams(params, "defineProblem: params");
  const code = new UserCode(
    {
      states: state,
      controls: Object.keys(control),
      offsetStates: [],
      helpers,
      step: { name: "step", run: step },
      terms: Object.entries(terms).map(([key, run]) => ({ key, name: isSingle ? key : `cost.${key}`, run })),
      terminalCost: terminalCost && { name: "terminalCost", run: terminalCost },
    },
    values,
  );
  return new OwnProblem(code, values, {
    kernel: "",
    states: state.map((name) => ({ name })),
    controls: Object.entries(control).map(([name, range]) => ({ name, ...range })),
    terms: Object.keys(terms),
    hasTerminalCost: terminalCost !== undefined,
    estimable: code.estimable,
    typicalState: { ...Object.fromEntries(state.map((name) => [name, 0])), ...typicalState },
    defaults,
    warnings: [],
  });
}
