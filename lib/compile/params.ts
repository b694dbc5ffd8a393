// A problem's parameters: checked, copied and frozen, as the functions see them in `p`.
import { InputError, show, suggest } from "../base/errors.js";
import type { Grid } from "../base/grid.js";
import { asResource, isList, MapParam, NetworkParam } from "./resources.js";

type ParamLeaf = number | boolean | string | MapParam | NetworkParam;
export type Param = ParamLeaf | readonly Param[] | ParamSet;
export interface ParamSet {
  readonly [name: string]: Param;
}

/** What the functions see of a value in `params`. */
export type Seen<Value> = Value extends Grid | { readonly map: Grid; costAt: unknown } | GridLike
  ? Pick<MapParam, "at">
  : Value extends { readonly layers: unknown; readonly activation: unknown } | { readonly dynamics: unknown }
    ? Pick<NetworkParam, "run">
    : Value extends Float32Array | Float64Array
      ? readonly number[]
      : Value extends object
        ? { readonly [Key in keyof Value]: Seen<Value[Key]> }
        : Value;

type GridLike = Omit<Grid, "values"> & { readonly values: ArrayLike<number> };

/** What `setParams` takes: any subset, within objects too. An array is replaced whole. */
export type Changes<Value> = Value extends ArrayLike<unknown> | GridLike | { readonly costAt: unknown }
  ? Value
  : Value extends object
    ? { readonly [Key in keyof Value]?: Changes<Value[Key]> }
    : Value;

const MAX_DEPTH = 16;
/** Far above what a kernel can read. A longer array is a mistake, which would take long to copy. */
const MAX_LIST_LENGTH = 65_536;

function isLeaf(value: Param): value is ParamLeaf {
  return typeof value !== "object" || value instanceof MapParam || value instanceof NetworkParam;
}

function isPlainObject(value: unknown): value is Readonly<Record<string, unknown>> {
  return Object.prototype.toString.call(value) === "[object Object]";
}

/** A frozen copy of an array or an object, with `change` applied to each member. */
export function mapMembers<Result>(group: object, change: (member: Param, key: string) => Result) {
  const entries = Object.entries(group).map(([key, member]) => [key, change(member, key)] as const);
  const copy = Array.isArray(group) ? entries.map(([, member]) => member) : Object.fromEntries(entries);
  return Object.freeze(copy) as Readonly<Record<string, Result>>;
}

function checkParam(value: unknown, label: string, depth: number): Param {
  if (typeof value === "boolean" || typeof value === "string") return value;
  if (typeof value === "number" && !Number.isNaN(value)) return value;
  if (typeof value === "function") throw new InputError(`${label} is a function. Pass it in helpers.`);
  if (value instanceof Promise) throw new InputError(`${label} is a promise. Put await before it.`);
  if (depth > MAX_DEPTH) throw new InputError(`${label} is nested too deeply. Pass only the values in use.`);
  if (isList(value)) {
    if (value.length > MAX_LIST_LENGTH)
      throw new InputError(`${label} has ${value.length} items. Put a table so large in a map.`);
    return Object.freeze(Array.from(value, (item, at) => checkParam(item, `${label}[${at}]`, depth + 1)));
  }
  if (!isPlainObject(value)) {
    throw new InputError(
      `${label} is ${show(value)}. It must be a number, a boolean, an array, an object, a map or a network.`,
    );
  }
  return asResource(value, label) ?? checkParams(value, label, depth + 1);
}

export function checkParams(params: object, label: string, depth = 0): ParamSet {
  return mapMembers(params, (value, name) => checkParam(value, `${label}.${name}`, depth));
}

/** Parameters, or changes to them, as data that a run log and another process get unchanged. */
export function plainParams(params: object, label: string): Record<string, unknown> {
  const plain = (param: Param, name: string): unknown => {
    if (param instanceof MapParam) return param.grid;
    if (param instanceof NetworkParam) return param.network;
    if (typeof param !== "object") return param;
    // The log's JSON marks typed arrays with such keys.
    const reserved = Object.keys(param).find((key) => key.startsWith("$"));
    if (reserved !== undefined) throw new InputError(`${name}.${reserved} starts with $. Rename it.`);
    return mapMembers(param, (inner, key) => plain(inner, `${name}.${key}`));
  };
  return plain(checkParams(params, label), label) as Record<string, unknown>;
}

/** What a new value must have in common with the old one, for the compiled code to serve both. */
function kindOf(value: Param): string {
  if (value instanceof MapParam) return "a map";
  if (value instanceof NetworkParam)
    return `a network of ${value.inputs} inputs and ${value.outputs} outputs`;
  if (Array.isArray(value)) return `an array of ${value.length}`;
  if (typeof value === "object") return `an object with ${Object.keys(value).sort().join(", ")}`;
  return typeof value === "string" ? JSON.stringify(value) : `a ${typeof value}`;
}

/** `next`, with its keys in the order of `before`, which gives each number its place. */
function inShapeOf(before: Param, next: Param, label: string): Param {
  if (kindOf(next) !== kindOf(before)) {
    throw new InputError(
      `${label} is ${kindOf(next)}, but the problem was compiled for ${kindOf(before)}. ` +
        "Keep to that, or define a new problem.",
    );
  }
  if (isLeaf(before)) return next;
  return mapMembers(before, (value, key) => inShapeOf(value, (next as ParamSet)[key], `${label}.${key}`));
}

export function changeParams(params: ParamSet, changes: unknown, label: string): ParamSet {
  if (!isPlainObject(changes))
    throw new InputError(`${label} is ${show(changes)}. It must be an object with the values to change.`);
  const unknown = Object.keys(changes).find((name) => !Object.hasOwn(params, name));
  if (unknown !== undefined)
    throw new InputError(`${label} has no ${show(unknown)}. ${suggest(unknown, Object.keys(params))}`);
  return mapMembers(params, (before, name) => {
    const [change, inner] = [changes[name], `${label}.${name}`];
    if (change === undefined || !Object.hasOwn(changes, name)) return before;
    if (!isLeaf(before) && !Array.isArray(before)) return changeParams(before as ParamSet, change, inner);
    return inShapeOf(before, checkParam(change, inner, 0), inner);
  });
}

/** The parameters in three lists, into which a graph's nodes point by their `index`. */
export class FlatParams {
  /** With the two coordinates of each map's origin. */
  readonly numbers: number[] = [];
  readonly maps: MapParam[] = [];
  readonly networks: NetworkParam[] = [];
  /** For each list, its items' names, such as "motor.gain" or "path.3". */
  readonly names = { param: [] as string[], map: [] as string[], network: [] as string[] };

  constructor(params: ParamSet) {
    this.#add(params, "");
  }

  #add(param: Param, name: string): void {
    if (param instanceof MapParam) {
      this.maps.push(param);
      this.names.map.push(name);
      this.#add(param.origin, `${name}.origin`);
    } else if (param instanceof NetworkParam) {
      this.networks.push(param);
      this.names.network.push(name);
    } else if (typeof param === "object") {
      for (const [key, inner] of Object.entries(param)) this.#add(inner, name ? `${name}.${key}` : key);
    } else if (typeof param !== "string") {
      this.numbers.push(Number(param));
      this.names.param.push(name);
    }
  }
}
