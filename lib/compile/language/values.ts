// What an expression can be while a function is run on unknown numbers.
import { isBoolean, Node, type Term } from "../graph.js";
import { type Place, Refusal } from "./source.js";

/** `undefined` that is probably a mistake: it may be tested or replaced, but not computed with. */
export class Missing {
  place: Place | undefined;

  constructor(readonly reason: string) {}
}

/** `condition ? yes : no` for values that the graph cannot select between, such as two arrays. */
export class Choice {
  constructor(
    readonly condition: Term,
    readonly yes: Value,
    readonly no: Value,
  ) {}
}

/** An array. Only one that never changes holds its items. The `Flow` holds the others', for each branch. */
export class List {
  constructor(readonly frozen?: readonly Value[]) {}
}

/** An object. Its fields are held as a `List`'s items are. */
export class Struct {
  constructor(readonly frozen?: ReadonlyMap<string, Value>) {}
}

/** A function. Only built-in ones have `members`, such as `from` for `Array`. */
export class Callable {
  constructor(
    readonly run: (args: readonly Value[], self: Value) => Value,
    readonly members?: ReadonlyMap<string, Value>,
  ) {}
}

export type Value = Term | string | null | undefined | Missing | Choice | List | Struct | Callable;

export type Members = Readonly<Record<string, Value>>;

export function frozenStruct(fields: Members): Struct {
  return new Struct(new Map(Object.entries(fields)));
}

export function builtin(run: (...args: Value[]) => Value, members: Members = {}): Callable {
  return new Callable((args) => run(...args), new Map(Object.entries(members)));
}

export function invoke(callee: Value, args: readonly Value[], self?: Value): Value {
  if (callee instanceof Callable) return callee.run(args, self);
  throw wrongKind(callee, "a function");
}

export function isTerm(value: Value): value is Term {
  return typeof value === "number" || typeof value === "boolean" || value instanceof Node;
}

export function isUndefined(value: Value): value is undefined | Missing {
  return value === undefined || value instanceof Missing;
}

export function isNullish(value: Value): value is null | undefined | Missing {
  return value === null || isUndefined(value);
}

/** What `typeof` gives. */
export function typeOf(value: Value): string {
  if (isTerm(value)) return isBoolean(value) ? "boolean" : "number";
  if (value instanceof Callable) return "function";
  return isUndefined(value) ? "undefined" : typeof value;
}

/** A refusal of `value` where `wanted`, such as "a number", is needed. */
export function wrongKind(value: Value, wanted: string): Refusal {
  if (value instanceof Missing) return new Refusal(value.reason, value.place);
  const kinds: Readonly<Record<string, string>> = { object: "an object", string: "text" };
  const type = typeOf(value);
  const kind = isNullish(value) ? value : value instanceof List ? "an array" : (kinds[type] ?? `a ${type}`);
  return new Refusal(`This has ${kind} where it needs ${wanted}. Give it ${wanted}.`);
}
