// A problem's parameters: checked, copied and frozen, as the functions see them in `p`.
import { InputError, show, suggest } from "../base/errors.js";
import type { Grid } from "../base/grid.js";
import { asResource, isList, MapParam, NetworkParam } from "./resources.js";

export type ParamLeaf = number | boolean | string | MapParam | NetworkParam;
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
/** Far above what a kernel can read. It keeps a wrong object from being copied at length. */
const MAX_LIST_LENGTH = 65_536;

export function isLeaf(value: Param): value is ParamLeaf {
  return typeof value !== "object" || value instanceof MapParam || value instanceof NetworkParam;
}

function isPlainObject(value: unknown): value is Readonly<Record<string, unknown>> {
  return Object.prototype.toString.call(value) === "[object Object]";
}

function frozenSet(entries: readonly (readonly [string, Param])[]): ParamSet {
  return Object.freeze(Object.fromEntries(entries));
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
  return frozenSet(
    Object.entries(params).map(([name, value]) => [name, checkParam(value, `${label}.${name}`, depth)]),
  );
}

/** Parameters, or changes to them, as data that a run log and another process get unchanged. */
export function plainParams(params: object, label: string): Record<string, unknown> {
  const plain = (param: Param, name: string): unknown => {
    if (param instanceof MapParam) return param.grid;
    if (param instanceof NetworkParam) return param.network;
    if (isLeaf(param)) return param;
    const entries = Object.entries(param).map(([key, inner]) => {
      // The log's JSON marks typed arrays with such keys.
      if (key.startsWith("$")) throw new InputError(`${name}.${key} starts with $. Rename it.`);
      return [key, plain(inner, `${name}.${key}`)];
    });
    return Array.isArray(param) ? entries.map(([, inner]) => inner) : Object.fromEntries(entries);
  };
  return plain(checkParams(params, label), label) as Record<string, unknown>;
}

/** All that compiled code depends on, but for what is within an array or an object. */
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
  const entries = Object.entries(before).map(
    ([key, value]) => [key, inShapeOf(value, (next as ParamSet)[key], `${label}.${key}`)] as const,
  );
  return Array.isArray(before) ? Object.freeze(entries.map(([, value]) => value)) : frozenSet(entries);
}

export function changeParams(params: ParamSet, changes: unknown, label: string): ParamSet {
  if (!isPlainObject(changes))
    throw new InputError(`${label} is ${show(changes)}. It must be an object with the values to change.`);
  for (const name of Object.keys(changes)) {
    if (!Object.hasOwn(params, name))
      throw new InputError(`${label} has no ${show(name)}. ${suggest(name, Object.keys(params))}`);
  }
  return frozenSet(
    Object.entries(params).map(([name, before]) => {
      const [change, inner] = [Object.hasOwn(changes, name) ? changes[name] : undefined, `${label}.${name}`];
      if (change === undefined) return [name, before];
      if (!isLeaf(before) && !Array.isArray(before))
        return [name, changeParams(before as ParamSet, change, inner)];
      return [name, inShapeOf(before, checkParam(change, inner, 0), inner)];
    }),
  );
}

/** The parameters in a row, as a graph counts them. */
export class FlatParams {
  readonly numbers: number[] = [];
  /** One for each number. */
  readonly names: string[] = [];
  readonly maps: MapParam[] = [];
  readonly mapNames: string[] = [];
  readonly networks: NetworkParam[] = [];
  readonly networkNames: string[] = [];

  /** Gives the place of the leaf's first number. A map's two are its origin. */
  add(leaf: ParamLeaf, name: string): number {
    const place = this.numbers.length;
    if (leaf instanceof MapParam) {
      this.maps.push(leaf);
      this.mapNames.push(name);
      this.addAll(leaf.origin, `${name}.origin`);
    } else if (leaf instanceof NetworkParam) {
      this.networks.push(leaf);
      this.networkNames.push(name);
    } else if (typeof leaf !== "string") {
      this.numbers.push(Number(leaf));
      this.names.push(name);
    }
    return place;
  }

  addAll(param: Param, name = ""): this {
    if (isLeaf(param)) this.add(param, name);
    else for (const [key, value] of Object.entries(param)) this.addAll(value, nameWithin(name, key));
    return this;
  }
}

export function nameWithin(outer: string, key: string): string {
  return outer === "" ? key : `${outer}.${key}`;
}
