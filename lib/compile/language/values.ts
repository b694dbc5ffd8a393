// What an expression can be while a function is run on unknown numbers.
import { isBoolean, Node, type Term } from "../graph.js";
import { type Place, Refusal } from "./source.js";

/** `undefined` that is probably a mistake: it may be tested or replaced, but not computed with. */
export class Missing {
  place: Place | undefined;

  constructor(readonly reason: string) {}

  refusal(): Refusal {
    return new Refusal(this.reason, this.place);
  }
}

/** One of two values that are not both numbers or both booleans. */
export class Choice {
  constructor(
    readonly condition: Term,
    readonly yes: Value,
    readonly no: Value,
  ) {}
}

/** An array. Unless it is `frozen`, the `Flow` has its items, since they differ from branch to branch. */
export class List {
  constructor(readonly frozen?: readonly Value[]) {}
}

/** An object, kept as a `List` is. */
export class Struct {
  constructor(readonly frozen?: ReadonlyMap<string, Value>) {}
}

/** A `Builtin`, or a user's own `Closure`. */
export abstract class Callable {
  /** Sets the type apart from other objects. */
  readonly isCallable = true;
}

/** A function of the language itself. */
export class Builtin extends Callable {
  constructor(
    readonly run: (args: readonly Value[], self: Value) => Value,
    readonly members: ReadonlyMap<string, Value> = new Map(),
  ) {
    super();
  }
}

export type Value = Term | string | null | undefined | Missing | Choice | List | Struct | Callable;

export function frozenStruct(fields: Readonly<Record<string, Value>>): Struct {
  return new Struct(new Map(Object.entries(fields)));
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
  if (value instanceof Missing) return value.refusal();
  const kinds: Readonly<Record<string, string>> = { object: "an object", string: "text" };
  const type = typeOf(value);
  const kind = isNullish(value) ? value : value instanceof List ? "an array" : (kinds[type] ?? `a ${type}`);
  return new Refusal(`This has ${kind} where it needs ${wanted}. Give it ${wanted}.`);
}
