import { clamp, mean } from "../../base/math.js";
import { layoutOf } from "../../vehicle/model-block.js";
import type { BicycleDynamics, BicycleParam } from "../../vehicle/models/bicycle.js";
import { type Dataset, rowsOf, thinned, valueAt } from "../data/dataset.js";
import type { Trainable } from "./trainable.js";

export const GRAVITY_MPS2 = 9.81;
/** Each parameter stays within this factor of its first guess, whatever the data leave open. */
const MAX_FACTOR = 30;
const MAX_RANGE_RAD = 1;
const MAX_OFFSET_RAD = 0.25;
const OFFSET_UNIT_RAD = 0.05;

/** A plausible car that turns as sharply as the logged one. */
export function guessBicycle(data: Dataset, massKg: number | undefined, brakes: boolean): BicycleDynamics {
  const rows = thinned(rowsOf(data.stretches), 20_000);
  const average = (value: (row: number) => number): number => mean(Array.from(rows, value));
  const steered = (row: number): number => valueAt(data, row, "steering") * valueAt(data, row, "vx");
  const curvaturePerM =
    average((row) => steered(row) * valueAt(data, row, "yawRate")) / average((row) => steered(row) ** 2);
  const { kind, scale } = data.controls?.steering ?? {};
  const steeringRangeRad = kind === "angle" && scale ? Math.min(scale, MAX_RANGE_RAD) : 0.4;
  // Understeer and lag make a car seem longer than it is.
  const wheelbaseM = clamp((0.7 * steeringRangeRad) / Math.max(curvaturePerM || 0, 0.01), 0.1, 3);
  // Motion shows forces only in proportion to the mass. This suits cars from 1:10 to 1:5.
  const mass = massKg ?? Number((34 * wheelbaseM ** 2).toPrecision(2));
  const weightN = mass * GRAVITY_MPS2;
  return {
    kind: "bicycle",
    massKg: mass,
    yawInertiaKgM2: 0.15 * mass * wheelbaseM ** 2,
    frontAxleM: wheelbaseM / 2,
    rearAxleM: wheelbaseM / 2,
    frontStiffnessNPerRad: 2 * weightN,
    rearStiffnessNPerRad: 3 * weightN,
    friction: 1,
    steeringRangeRad,
    steeringOffsetRad: 0,
    motorForceN: 0.5 * weightN,
    // A controller must not count on brakes that no log has shown.
    brakeForceN: (brakes ? 0.3 : 0.01) * weightN,
    rollingForceN: 0.03 * weightN,
    dampingNPerMps: 0.3 * mass,
    dragNPerMps2: 0.01 * mass,
  };
}

/** Values are logarithms of each parameter's ratio to its first guess, which keeps it positive. */
export class TrainableBicycle implements Trainable {
  readonly kind = "bicycle";
  readonly hidden = [];
  /** In the order in which native code takes them. */
  readonly #names = Object.entries(layoutOf(this.kind).model)
    .sort(([, a], [, b]) => a.at - b.at)
    .map(([name]) => name as BicycleParam);
  readonly values = new Float64Array(this.#names.length);
  readonly decays = new Float64Array(this.#names.length).fill(1);
  readonly #guess: BicycleDynamics;
  readonly #fixed: readonly BicycleParam[];

  constructor(guess: BicycleDynamics, mirror: boolean) {
    this.#guess = guess;
    this.#fixed = mirror ? ["massKg", "steeringOffsetRad"] : ["massKg"];
  }

  writeParams(params: Float32Array): void {
    params.set(this.#names.map((name) => this.#param(name)));
  }

  pullBack(paramSlopes: Float32Array, slopes: Float64Array): void {
    for (const [index, name] of this.#names.entries()) {
      const byValue = name === "steeringOffsetRad" ? OFFSET_UNIT_RAD : this.#param(name);
      slopes[index] = this.#fixed.includes(name) ? 0 : paramSlopes[index] * byValue;
    }
  }

  constrain(): void {
    for (const [index, name] of this.#names.entries()) {
      const reach = name === "steeringOffsetRad" ? MAX_OFFSET_RAD / OFFSET_UNIT_RAD : Math.log(MAX_FACTOR);
      const high = name === "steeringRangeRad" ? Math.log(MAX_RANGE_RAD / this.#guess[name]) : reach;
      this.values[index] = clamp(this.values[index], -reach, high);
    }
  }

  dynamics(): BicycleDynamics {
    const fitted = this.#names.map((name) => [name, Number(this.#param(name).toPrecision(5))]);
    return { ...this.#guess, ...Object.fromEntries(fitted) };
  }

  #param(name: BicycleParam): number {
    const value = this.values[this.#names.indexOf(name)];
    return name === "steeringOffsetRad" ? value * OFFSET_UNIT_RAD : this.#guess[name] * Math.exp(value);
  }
}
