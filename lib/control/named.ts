// Between users' numbers by name and the kernels' arrays.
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
  return data.states.length + data.lagsS.length;
}

/** Fills the named states of `into`; the hidden ones after them are left. */
export function encodeState(specs: readonly StateSpec[], state: Named, into: Float32Array): void {
  specs.forEach(({ name, offset = 0, isAngle }, index) => {
    const value = finiteValue("state", state, name, specs);
    into[index] = isAngle ? wrapAngle(value) : value - offset;
  });
}

/** `to − from`, the short way round for angles. */
export function stateDifference(
  specs: readonly StateSpec[],
  to: ArrayLike<number>,
  from: ArrayLike<number>,
): number[] {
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

/** One new object for each `stride` values. */
export function decodeRows<Row extends Named>(
  specs: readonly StateSpec[],
  values: ArrayLike<number>,
  stride: number,
): Row[] {
  // Copying a blank row and then filling by column keeps each store on one shape and one name, which is quick.
  const blank = Object.fromEntries(specs.map(({ name }) => [name, 0.5]));
  const rows: Record<string, number>[] = [];
  for (let at = 0; at < values.length; at += stride) rows.push({ ...blank });
  specs.forEach(({ name, offset = 0 }, column) => {
    for (let row = 0; row < rows.length; row++) rows[row][name] = values[row * stride + column] + offset;
  });
  return rows as Row[];
}
