// Between users' numbers by name and the kernels' arrays.
import { compileFunction } from "node:vm";
import { InputError, show } from "../base/errors.js";
import { clamp, wrapAngle } from "../base/math.js";
import type { ControlSpec, Named, ProblemData, StateSpec } from "./problem.js";

function finiteValue(label: string, values: Named, name: string, specs: readonly { name: string }[]): number {
  const value = values?.[name];
  if (Number.isFinite(value)) return value;
  const names = specs.map((spec) => spec.name).join(", ");
  throw new InputError(
    `${label}.${name} is ${show(value)}. ${label} must be an object with a finite number for each of ${names}.`,
  );
}

export function stateCount(data: ProblemData): number {
  return data.states.length + (data.hiddenStates?.length ?? 0);
}

/** Fills the named states of `into`; the hidden ones after them are left. */
export function encodeState(specs: readonly StateSpec[], state: Named, into: Float32Array): void {
  specs.forEach(({ name, offset = 0, isAngle }, index) => {
    const value = finiteValue("state", state, name, specs);
    into[index] = isAngle ? wrapAngle(value) : value - offset;
  });
}

/** `to − from`, the short way round for angles. */
export function stateDifference(specs: readonly StateSpec[], to: Float32Array, from: Float32Array): number[] {
  const difference: number[] = [];
  for (let index = 0; index < to.length; index++) {
    difference.push(specs[index]?.isAngle ? wrapAngle(to[index] - from[index]) : to[index] - from[index]);
  }
  return difference;
}

export function encodeControl(specs: readonly ControlSpec[], control: Named, label: string): number[] {
  return specs.map(({ name }) => finiteValue(label, control, name, specs));
}

export function withinLimits(specs: readonly ControlSpec[], control: Named): number[] {
  return specs.map(({ name, min, max }) => clamp(control[name], min, max));
}

type RowMaker = (values: ArrayLike<number>, at: number, offsets: Float64Array) => Named;

const rowMakers = new Map<string, RowMaker>();

/**
 * An object literal is several times as quick as storing by name, and a step makes 160 rows. So one is compiled for
 * each list of names, in which a name stands only as a quoted string.
 */
function rowMakerOf(specs: readonly StateSpec[]): RowMaker {
  const members = specs.map(
    ({ name }, column) => `${JSON.stringify(name)}: values[at + ${column}] + offsets[${column}]`,
  );
  const body = `return { ${members.join(", ")} };`;
  const maker = rowMakers.get(body) ?? (compileFunction(body, ["values", "at", "offsets"]) as RowMaker);
  rowMakers.set(body, maker);
  return maker;
}

/** The decoder gives one new object for each `stride` values. */
export function rowDecoder<Row extends Named>(specs: readonly StateSpec[], stride: number) {
  const makeRow = rowMakerOf(specs);
  const offsets = Float64Array.from(specs, ({ offset = 0 }) => offset);
  return (values: ArrayLike<number>): Row[] => {
    const rows = new Array<Row>(values.length / stride);
    for (let row = 0; row < rows.length; row++) rows[row] = makeRow(values, row * stride, offsets) as Row;
    return rows;
  };
}
