// Reading and writing the members of arrays and objects.
import { show, suggest } from "../../base/errors.js";
import { and, apply, isBoolean, Level, levelOf, Node, type Term } from "../graph.js";
import { toConstant, toNumber, toText } from "./operators.js";
import type { Context } from "./scope.js";
import { Refusal } from "./source.js";
import {
  Callable,
  Choice,
  isNullish,
  isTerm,
  List,
  Missing,
  Struct,
  type Value,
  wrongKind,
} from "./values.js";

const MAX_ARRAY_LENGTH = 4096;

export function checkedLength(length: number): number {
  if (Number.isInteger(length) && length >= 0 && length <= MAX_ARRAY_LENGTH) return length;
  throw new Refusal(`An array cannot have ${length} items. Keep it from 0 to ${MAX_ARRAY_LENGTH}.`);
}

/** The items of an array, or of whichever of several arrays of one length `value` is. */
export function itemsOf(context: Context, value: Value): readonly Value[] {
  if (value instanceof List) return context.flow.items(value);
  if (!(value instanceof Choice)) throw wrongKind(value, "an array");
  const length = toConstant(readMember(context, value, "length"), "An array's length");
  return Array.from({ length }, (_, index) => readMember(context, value, index));
}

/** What spreading `value` into an object adds. */
export function fieldsOf(context: Context, value: Value): ReadonlyMap<string, Value> {
  if (value instanceof Struct) return context.flow.fields(value);
  if (value instanceof List) return new Map(itemsOf(context, value).map((item, at) => [String(at), item]));
  if (!(value instanceof Choice)) return new Map();
  const [yes, no] = [value.yes, value.no].map((side) => fieldsOf(context, side));
  const keys = [...(value.no === undefined ? yes : no).keys()];
  if (yes.size !== keys.length || !keys.every((key) => yes.has(key)))
    throw new Refusal("This object's keys differ from branch to branch. Give it the same keys in all.");
  return new Map(keys.map((key) => [key, readMember(context, value, key)]));
}

/** `items[position]`, for a position that is valid but not known while compiling. */
function pick(context: Context, items: readonly Value[], position: Term): Value {
  if (items.every((item) => isTerm(item) && !isBoolean(item) && levelOf(item) <= Level.params))
    return apply("lookUp", position, ...(items as Term[]));
  // Rows of one shape, from the parameters, become a table for each column.
  if (items.every((item) => (item instanceof List || item instanceof Struct) && item.frozen)) {
    const fields = items.map((item) => fieldsOf(context, item));
    const keys = [...fields[0].keys()];
    if (fields.every((row) => row.size === keys.length && keys.every((key) => row.has(key)))) {
      const column = (key: string): Value[] => fields.map((row) => row.get(key));
      const picked = keys.map((key) => pick(context, column(key), position));
      if (items[0] instanceof List) return new List(picked);
      return new Struct(new Map(keys.map((key, index) => [key, picked[index]])));
    }
  }
  return items.reduce((rest, item, at) => context.flow.choose(apply("equal", position, at), item, rest));
}

function readItem(context: Context, list: List, key: Value): Value {
  const { flow } = context;
  const items = flow.items(list);
  if (key === "length") return items.length;
  if (typeof key === "string" && !/^\d+$/.test(key)) return context.arrayMethod(key);
  const position = typeof key === "string" ? Number(key) : toNumber(key);
  if (position instanceof Node && items.length > 0) {
    const isWhole = apply("equal", apply("floor", position), position);
    const isWithin = and(apply("lessOrEqual", 0, position), apply("less", position, items.length));
    return flow.choose(and(isWhole, isWithin), pick(context, items, position), undefined);
  }
  if (typeof position === "number" && position in items) return items[position];
  const item = typeof position === "number" ? `item ${position}` : "item";
  return new Missing(`An array of ${items.length} has no ${item}. Keep the index within its length.`);
}

function readOne(context: Context, object: Value, key: Value): Value {
  if (object instanceof List) return readItem(context, object, key);
  // JavaScript would throw. A rollout cannot, so it gets NaN, and with it no weight.
  if (object === undefined || object === null) return undefined;
  const fields =
    object instanceof Struct ? fieldsOf(context, object) : object instanceof Callable && object.members;
  if (!fields) throw wrongKind(object, "an array or an object");
  const name = toText(key);
  if (fields.has(name)) return fields.get(name);
  const advice = fields.size > 0 ? suggest(name, [...fields.keys()]) : "Declare it, or remove this.";
  return new Missing(`There is no ${show(name)} here. ${advice}`);
}

export function readMember(context: Context, object: Value, key: Value): Value {
  const { flow } = context;
  // `table[i].length` must be a constant to bound a loop, so it ignores that `i` may be out of range.
  if (key === "length" && object instanceof Choice && isNullish(object.no))
    return readMember(context, object.yes, key);
  return flow.forEachCase(object, (one) => flow.forEachCase(key, (name) => readOne(context, one, name)));
}

function writeOne({ flow }: Context, object: Value, key: Value, value: Value): Value {
  if (object instanceof Struct)
    return flow.struct(new Map(flow.fields(object)).set(toText(key), value), object);
  if (!(object instanceof List)) throw wrongKind(object, "an array or an object");
  const position = toNumber(key);
  const items = [...flow.items(object)];
  if (position instanceof Node) {
    const written = items.map((item, at) => flow.choose(apply("equal", position, at), value, item));
    return flow.list(written, object);
  }
  items[checkedLength(Number(position) + 1) - 1] = value;
  return flow.list(Array.from(items), object);
}

export function writeMember(context: Context, object: Value, key: Value, value: Value): void {
  const { flow } = context;
  flow.forEachCase(object, (one) => flow.forEachCase(key, (name) => writeOne(context, one, name, value)));
}
