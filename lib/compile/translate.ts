// Runs a problem's functions once on unknown inputs, which gives the graph of all that they compute.
import { InputError, show, suggest } from "../base/errors.js";
import { needed, type Term } from "./graph.js";
import { NeedsConstant } from "./language/context.js";
import { Interpreter, TOO_LARGE } from "./language/interpreter.js";
import { itemsOf, readMember } from "./language/members.js";
import { toNumber } from "./language/operators.js";
import { Closure } from "./language/scope.js";
import { type AnyFunction, explain, Refusal } from "./language/source.js";
import { Builtin, Choice, frozenStruct, List, Struct, type Value, wrongKind } from "./language/values.js";
import { FlatParams, isLeaf, nameWithin, type Param, type ParamSet } from "./params.js";
import { MapParam, NetworkParam } from "./resources.js";

export interface NamedFunction {
  /** As messages give it. */
  readonly name: string;
  readonly run: AnyFunction;
}

/** The names of what functions are given. */
export interface Inputs {
  readonly states: readonly string[];
  readonly controls: readonly string[];
  /** The states that the kernel holds less an offset. The offsets follow the parameters' numbers. */
  readonly offsetStates: readonly string[];
  /** What the kernel works out from the state and holds after it. Costs get these as a fifth argument. */
  readonly derived?: readonly string[];
}

export interface Functions extends Inputs {
  readonly helpers: Readonly<Record<string, AnyFunction>>;
  /** Unset when the terms are added to a built-in problem. */
  readonly step?: NamedFunction;
  /** Each with its `key` in a step's `costs`. */
  readonly terms: readonly (NamedFunction & { readonly key: string })[];
  readonly terminalCost?: NamedFunction;
}

export interface Program {
  readonly next: readonly Term[];
  readonly terms: readonly Term[];
  readonly terminalCost: Term;
  /** The parameters' numbers that bound a loop or size an array, and so were compiled in. */
  readonly pinned: ReadonlySet<number>;
}

class Translation {
  readonly #interpreter = new Interpreter();
  readonly #graph = this.#interpreter.graph;
  readonly #flat = new FlatParams();
  readonly #functions: Functions;
  readonly #pinned: ReadonlySet<number>;
  readonly #p: Struct;

  constructor(functions: Functions, params: ParamSet, pinned: ReadonlySet<number>) {
    const both = Object.keys(functions.helpers).find((name) => Object.hasOwn(params, name));
    if (both !== undefined) throw new InputError(`params and helpers both have "${both}". Rename one.`);
    this.#functions = functions;
    this.#pinned = pinned;
    const values = this.#param(params, "", functions.step !== undefined) as Struct;
    this.#p = new Struct(new Map([...(values.frozen ?? []), ...this.#helpers()]));
  }

  program(): Program {
    const { step, terms, terminalCost } = this.#functions;
    const graph = this.#graph;
    const number = (result: Value): Term => toNumber(graph, result);
    const stepInputs = (): Value[] => [this.#state(), this.#control(), this.#p, graph.source("dt")];
    const costInputs = (): Value[] => [
      this.#state(),
      this.#control(),
      this.#p,
      graph.source("t"),
      this.#derived(),
    ];
    return {
      next: step ? this.#run(step, stepInputs(), (result) => this.#nextState(result)) : [],
      terms: terms.map((term) => this.#run(term, costInputs(), number)),
      terminalCost: terminalCost ? this.#run(terminalCost, [this.#state(), this.#p], number) : 0,
      pinned: this.#pinned,
    };
  }

  #run<Result>({ name, run }: NamedFunction, inputs: Value[], read: (result: Value) => Result): Result {
    try {
      return read(this.#interpreter.call(this.#interpreter.load(name, run), inputs));
    } catch (error) {
      // The stack overflows on a value that is one of thousands of objects.
      const fault = error instanceof RangeError ? new Refusal(`It nests too deeply. ${TOO_LARGE}`) : error;
      throw fault instanceof Refusal ? explain(fault, { name, text: String(run) }) : fault;
    }
  }

  /** A helper also sees the others by name, as it does when they are declared side by side. */
  #helpers(): [string, Value][] {
    const loaded = Object.entries(this.#functions.helpers).map(([key, run]) => ({
      key,
      names: [run.name, key],
      value: this.#interpreter.load(`helpers.${key}`, run),
    }));
    for (const { value: helper } of loaded) {
      if (!(helper instanceof Closure)) continue;
      for (const { names, value } of loaded)
        for (const name of names) if (!helper.scope.has(name)) helper.scope.declareConstant(name, value);
    }
    return loaded.map(({ key, value }) => [key, value]);
  }

  #state(): Struct {
    const { states, offsetStates } = this.#functions;
    const graph = this.#graph;
    const value = (name: string, index: number): Term => {
      const held = graph.source("state", index);
      if (!offsetStates.includes(name)) return held;
      return graph.apply(
        "shift",
        held,
        graph.source("param", this.#flat.numbers.length + offsetStates.indexOf(name)),
      );
    };
    return this.#interpreter.flow.struct(new Map(states.map((name, index) => [name, value(name, index)])));
  }

  #derived(): Struct | undefined {
    const { states, derived } = this.#functions;
    const entries = derived?.map(
      (name, at) => [name, this.#graph.source("state", states.length + at)] as const,
    );
    return entries && new Struct(new Map(entries));
  }

  #control(): Struct {
    const { controls } = this.#functions;
    return this.#interpreter.flow.struct(
      new Map(controls.map((name, index) => [name, this.#graph.source("control", index)])),
    );
  }

  #checkNextState(result: Value, seen = new Set<Value>()): void {
    const { states } = this.#functions;
    if (seen.has(result)) return;
    seen.add(result);
    if (result instanceof Choice) {
      for (const side of [result.yes, result.no]) this.#checkNextState(side, seen);
      return;
    }
    if (!(result instanceof Struct)) throw wrongKind(result, `an object with ${states.join(", ")}`);
    const fields = this.#interpreter.flow.fields(result);
    const unknown = [...fields.keys()].find((key) => !states.includes(key));
    if (unknown !== undefined)
      throw new Refusal(`It returns ${show(unknown)}, which is no state. ${suggest(unknown, states)}`);
    const absent = states.find((name) => !fields.has(name));
    if (absent !== undefined)
      throw new Refusal(`It returns no ${show(absent)}. Return every state; { ...x, … } keeps the others.`);
  }

  #nextState(result: Value): Term[] {
    this.#checkNextState(result);
    return this.#functions.states.map((name) =>
      toNumber(this.#graph, readMember(this.#interpreter, result, name)),
    );
  }

  /** The numbers in arrays are not estimable, so that they can be tables. */
  #param(param: Param, name: string, isEstimable: boolean): Value {
    if (!isLeaf(param)) {
      const isArray = Array.isArray(param);
      const entries = Object.entries(param).map(
        ([key, inner]) => [key, this.#param(inner, nameWithin(name, key), isEstimable && !isArray)] as const,
      );
      return isArray ? new List(entries.map(([, value]) => value)) : new Struct(new Map(entries));
    }
    const place = this.#flat.add(param, name);
    if (param instanceof MapParam) return this.#map(this.#flat.maps.length - 1, place);
    if (param instanceof NetworkParam) return this.#network(this.#flat.networks.length - 1, param);
    if (typeof param === "string" || this.#pinned.has(place)) return param;
    if (typeof param === "boolean") return this.#graph.apply("less", 0, this.#graph.source("param", place));
    return this.#graph.source(isEstimable ? "estimable" : "param", place);
  }

  /** The kernels' maps and networks give a finite value for NaN, which would hide a rollout that diverged. */
  #keepingNaN(inputs: readonly Term[], result: Term): Term {
    const graph = this.#graph;
    const anyNaN = inputs.reduce<Term>((found, input) => graph.or(found, graph.isNaN(input)), false);
    return graph.select(anyNaN, Number.NaN, result);
  }

  #map(index: number, originPlace: number): Struct {
    const graph = this.#graph;
    const at = new Builtin((args) => {
      if (args.length !== 2) throw new Refusal("A map is read at two numbers. Write p.map.at(x, y).");
      const position = args.map((value, axis) =>
        graph.apply("subtract", toNumber(graph, value), graph.source("param", originPlace + axis)),
      );
      return this.#keepingNaN(position, graph.source("map", index, position));
    });
    return frozenStruct({ at });
  }

  #network(index: number, { inputs: width, outputs }: NetworkParam): Struct {
    const graph = this.#graph;
    const run = new Builtin(([list]) => {
      const inputs = itemsOf(this.#interpreter, list).map((item) => toNumber(graph, item));
      if (inputs.length !== width)
        throw new Refusal(
          `The network takes ${width} inputs, but is given ${inputs.length}. Give it ${width}.`,
        );
      const call = graph.source("network", index, inputs);
      return this.#interpreter.flow.list(
        Array.from({ length: outputs }, (_, at) =>
          this.#keepingNaN(inputs, graph.source("output", at, [call])),
        ),
      );
    });
    return frozenStruct({ run });
  }
}

export function translate(functions: Functions, params: ParamSet, pinned: readonly number[] = []): Program {
  try {
    return new Translation(functions, params, new Set(pinned)).program();
  } catch (error) {
    if (!(error instanceof NeedsConstant)) throw error;
    const sources = needed([error.node]).filter(({ operation }) => operation === undefined);
    return translate(functions, params, [...pinned, ...sources.map(({ index }) => index)]);
  }
}
