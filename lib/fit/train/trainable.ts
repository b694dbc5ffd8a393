import type { Dynamics } from "../../vehicle/model.js";

/** A model as the optimiser sees it: numbers that are each about 1 in size, from which its real parameters follow. */
export interface Trainable {
  readonly kind: Dynamics["kind"];
  readonly hidden: readonly number[];
  /** The optimiser changes these in place. */
  readonly values: Float64Array;
  /** 1 for each value that L2 regularisation pulls toward zero, and 0 for the others. */
  readonly decays: Float64Array;
  /** Writes the parameters as native code takes them, one for each value. */
  writeParams(params: Float32Array): void;
  /** Turns the slopes by those parameters into slopes by the values. */
  pullBack(paramSlopes: Float32Array, slopes: Float64Array): void;
  /** Called after each update, to restore bounds and symmetry. */
  constrain?(): void;
  dynamics(): Dynamics;
}

export const RATES = 4;
