// Puts values where native code says that they belong, by name.
import type { Slots } from "../addon.js";
import { InputError, show } from "../base/errors.js";

export type NamedValues = Readonly<Record<string, number | boolean | ArrayLike<number>>>;
type Block = Float32Array | Float64Array;

/** Writes some of the parameters that `slots` has. `owner` starts the message of an error. */
export function changeNamed(block: Block, slots: Slots, values: NamedValues, owner: string): void {
  for (const [name, value] of Object.entries(values)) {
    if (!Object.hasOwn(slots, name)) {
      const known = Object.keys(slots).join(", ") || "none";
      throw new InputError(
        `${owner} gives ${name}, which its native code does not take. It takes: ${known}.`,
      );
    }
    const numbers = typeof value === "object" && value !== null ? value : [Number(value ?? Number.NaN)];
    const { at, length } = slots[name];
    if (numbers.length !== length)
      throw new InputError(`${owner} has ${numbers.length} values for ${name}, but needs ${length}.`);
    if (Number.isNaN(numbers[0]))
      throw new InputError(`${owner} has ${show(value)} for ${name}, not a finite number.`);
    block.set(numbers, at);
  }
}

/** Writes every one of them. */
export function writeNamed(block: Block, slots: Slots, values: NamedValues, owner: string): void {
  changeNamed(block, slots, values, owner);
  const missing = Object.keys(slots).filter((name) => !Object.hasOwn(values, name));
  if (missing.length > 0)
    throw new InputError(`${owner} lacks ${missing.join(", ")}, which its native code takes.`);
}
