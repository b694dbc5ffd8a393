// Runs a problem's functions once on unknown inputs, which gives the graph of all that they compute.
import { InputError, show, suggest } from "../base/errors.js";
import type { UserFunction } from "./definition.js";
import { apply, Graph, isNotANumber, needed, or, select, type Term } from "./graph.js";
import { Interpreter, TOO_LARGE } from "./language/interpreter.js";
import { itemsOf, readMember } from "./language/members.js";
import { NeedsConstant, toNumber } from "./language/operators.js";
import { Scope } from "./language/scope.js";
import { explain, Refusal } from "./language/source.js";
import {
  builtin,
  Choice,
  frozenStruct,
  invoke,
  List,
  Struct,
  type Value,
  wrongKind,
} from "./language/values.js";
import { mapMembers, type Param, type ParamSet } from "./params.js";
import { MapParam, NetworkParam } from "./resources.js";

export interface NamedFunction {
  /** As messages give it. */
  readonly name: string;
  readonly run: UserFunction;
}

/** The names of what functions are given. */
export interface Inputs {
  readonly states: readonly string[];
  readonly controls: readonly string[];
  /** States that the kernel holds relative to an origin. The origins come after the parameters' numbers. */
  readonly offsetStates: readonly string[];
  /** What the kernel works out from the state and holds after it. Costs get these as a fifth argument. */
  readonly derived?: readonly string[];
}

export interface Functions extends Inputs {
  readonly helpers: Readonly<Record<string, UserFunction>>;
  /** Unset when the terms are added to a built-in problem. */
  readonly step?: NamedFunction;
  /** Each with its `key` in a step's `costs`. */
  readonly terms: readonly (NamedFunction & { readonly key: string })[];
  readonly terminalCost?: NamedFunction;
}

/** What the functions give, as terms of one graph. */
export interface Program {
  readonly next: readonly Term[];
  readonly terms: readonly Term[];
  readonly terminalCost: Term;
  /** The places of the parameters that bound a loop or size an array, and so were compiled in. */
  readonly pinned: ReadonlySet<number>;
}

/** The kernels' maps and networks give a finite value for NaN, which would hide a rollout that diverged. */
function keepingNaN(inputs: readonly Term[], result: Term): Term {
  const anyNaN = inputs.reduce((found, input) => or(found, isNotANumber(input)), false);
  return select(anyNaN, Number.NaN, result);
}

class Translation {
  readonly #interpreter = new Interpreter();
  readonly #graph = new Graph();
  /** How many of each kind of parameter have been met. The order is that of `FlatParams`. */
  readonly #count = { numbers: 0, maps: 0, networks: 0 };

  constructor(
    private readonly functions: Functions,
    private readonly pinned: ReadonlySet<number>,
  ) {}

  program(params: ParamSet): Program {
    const { step, terms, terminalCost, states, controls, derived, helpers } = this.functions;
    const both = Object.keys(helpers).find((name) => Object.hasOwn(params, name));
    if (both !== undefined) throw new InputError(`params and helpers both have "${both}". Rename one.`);
    const values = this.#param(params, step !== undefined) as Struct;
    const p = new Struct(new Map([...(values.frozen ?? []), ...this.#helpers()]));
    const [graph, { flow }] = [this.#graph, this.#interpreter];
    // Each function gets an `x` and a `u` of its own, since it may write to them.
    const x = (): Value => flow.struct(new Map(states.map((name, at) => [name, this.#state(name, at)])));
    const u = (): Value =>
      flow.struct(new Map(controls.map((name, at) => [name, graph.node("control", at)])));
    const more = (): Value =>
      derived &&
      new Struct(new Map(derived.map((name, at) => [name, this.#state(name, states.length + at)])));
    return {
      next: step ? this.#run(step, [x(), u(), p, graph.node("dt")], (next) => this.#nextState(next)) : [],
      terms: terms.map((term) => this.#run(term, [x(), u(), p, graph.node("t"), more()], toNumber)),
      terminalCost: terminalCost ? this.#run(terminalCost, [x(), p], toNumber) : 0,
      pinned: this.pinned,
    };
  }

  #run<Result>({ name, run }: NamedFunction, inputs: Value[], read: (result: Value) => Result): Result {
    try {
      return read(invoke(this.#interpreter.load(name, run), inputs));
    } catch (error) {
      // The stack overflows on a value that is one of thousands of objects.
      const fault = error instanceof RangeError ? new Refusal(`It nests too deeply. ${TOO_LARGE}`) : error;
      throw fault instanceof Refusal ? explain(fault, { name, text: String(run) }) : fault;
    }
  }

  /** A helper also sees the others by name, as it does when they are declared side by side. */
  #helpers(): [string, Value][] {
    const scope = new Scope(this.#interpreter, undefined, this.#interpreter.globals);
    return Object.entries(this.functions.helpers).map(([key, run]) => {
      const helper = this.#interpreter.load(`helpers.${key}`, run, scope);
      for (const name of [run.name, key]) if (!scope.has(name)) scope.declareConstant(name, helper);
      return [key, helper];
    });
  }

  #state(name: string, index: number): Term {
    const held = this.#graph.node("state", index);
    const offset = this.functions.offsetStates.indexOf(name);
    return offset < 0 ? held : apply("shift", held, this.#graph.node("param", this.#count.numbers + offset));
  }

  #nextState(result: Value): Term[] {
    const { states } = this.functions;
    const cases = new Set([result]);
    for (const next of cases) {
      if (next instanceof Choice) {
        cases.add(next.yes).add(next.no);
        continue;
      }
      if (!(next instanceof Struct)) throw wrongKind(next, `an object with ${states.join(", ")}`);
      const fields = this.#interpreter.flow.fields(next);
      const unknown = [...fields.keys()].find((key) => !states.includes(key));
      if (unknown !== undefined)
        throw new Refusal(`It returns ${show(unknown)}, which is no state. ${suggest(unknown, states)}`);
      const absent = states.find((name) => !fields.has(name));
      if (absent !== undefined)
        throw new Refusal(`It returns no ${show(absent)}. Return every state; { ...x, … } keeps the others.`);
    }
    return states.map((name) => toNumber(readMember(this.#interpreter, result, name)));
  }

  /** The numbers in arrays are not estimable, so that they can be tables. */
  #param(param: Param, isEstimable: boolean): Value {
    if (typeof param === "string") return param;
    if (param instanceof MapParam) return this.#map();
    if (param instanceof NetworkParam) return this.#network(param);
    if (Array.isArray(param)) return new List(param.map((item) => this.#param(item, false)));
    if (typeof param === "object")
      return frozenStruct(mapMembers(param, (field) => this.#param(field, isEstimable)));
    const place = this.#count.numbers++;
    if (this.pinned.has(place)) return param;
    if (typeof param === "boolean") return apply("less", 0, this.#graph.node("param", place));
    return this.#graph.node(isEstimable ? "estimable" : "param", place);
  }

  #map(): Struct {
    const index = this.#count.maps++;
    const origin = [this.#count.numbers++, this.#count.numbers++];
    const at = builtin((...args) => {
      if (args.length !== 2) throw new Refusal("A map is read at two numbers. Write p.map.at(x, y).");
      const position = args.map((value, axis) =>
        apply("subtract", toNumber(value), this.#graph.node("param", origin[axis])),
      );
      return keepingNaN(position, this.#graph.node("map", index, position));
    });
    return frozenStruct({ at });
  }

  #network({ inputs: width, outputs }: NetworkParam): Struct {
    const index = this.#count.networks++;
    const run = builtin((list) => {
      const inputs = itemsOf(this.#interpreter, list).map(toNumber);
      if (inputs.length !== width)
        throw new Refusal(
          `The network takes ${width} inputs, but is given ${inputs.length}. Give it ${width}.`,
        );
      const call = this.#graph.node("network", index, inputs);
      const output = (at: number): Term => keepingNaN(inputs, this.#graph.node("output", at, [call]));
      return this.#interpreter.flow.list(Array.from({ length: outputs }, (_, at) => output(at)));
    });
    return frozenStruct({ run });
  }
}

export function translate(functions: Functions, params: ParamSet, pinned: readonly number[] = []): Program {
  try {
    return new Translation(functions, new Set(pinned)).program(params);
  } catch (error) {
    if (!(error instanceof NeedsConstant)) throw error;
    const sources = needed([error.node]).filter(({ operation }) => operation === undefined);
    return translate(functions, params, [...pinned, ...sources.map(({ index }) => index)]);
  }
}
