// How the car's speed answers its throttle, which shows what kind of throttle it is.
import { Matrix, solve } from "ml-matrix";
import { median } from "../../base/math.js";
import type { Recording } from "../../logs/driving/recording.js";
import { type Dataset, rowsOf, stepsIn, thinned, valueAt } from "./dataset.js";

/** Long enough for noise on the speed to matter little. */
const SPAN_S = 0.3;
const USUAL_DELAY_S = 0.05;
const LEAST_MPS = 0.15;
const MOST_SPANS = 4000;
/** Leaves at zero whatever the logs do not vary. */
const RIDGE = 1e-6;
/** A speed loop, and a motor's back-EMF, close a gap in speed faster than this. Drag does not. */
const HELD_PER_S = 1.2;
const MOST_AMPERES = 200;

/** acceleration ≈ gain · throttle − damping · speed − resistance, with the throttle in the data's own units. */
export interface ThrottleResponse {
  readonly gainMps2: number;
  readonly dampingPerS: number;
  readonly resistanceMps2: number;
  /** The median of speed over throttle. NaN if the car is never driven. */
  readonly usualMps: number;
}

export function throttleResponse(data: Dataset): ThrottleResponse {
  const [steps, late] = [SPAN_S, USUAL_DELAY_S].map((seconds) => stepsIn(seconds, data.dtS));
  const [products, moments] = [Matrix.eye(3).mul(RIDGE), Matrix.zeros(3, 1)];
  const ratios: number[] = [];
  for (const row of thinned(rowsOf(data.stretches, steps), MOST_SPANS)) {
    const speed = (step: number): number => valueAt(data, row + step, "vx");
    const terms = [0, 0, -1];
    for (let step = 0; step < steps; step++) {
      terms[0] += valueAt(data, row + step - late, "throttle") / steps;
      terms[1] -= (speed(step) + speed(step + 1)) / 2 / steps;
    }
    if (terms[0] <= 0 || Math.min(speed(0), speed(steps)) < LEAST_MPS) continue;
    ratios.push(-terms[1] / terms[0]);
    const column = Matrix.columnVector(terms);
    products.add(column.mmul(column.transpose()));
    moments.add(column.mul((speed(steps) - speed(0)) / (steps * data.dtS)));
  }
  const [gainMps2, dampingPerS, resistanceMps2] = solve(products, moments, true).to1DArray();
  return { gainMps2, dampingPerS, resistanceMps2, usualMps: median(ratios) };
}

/** Whether a measured factor is 1, as nearly as a real car keeps to its commands. */
export function isAboutOne(factor: number): boolean {
  return factor > 0.58 && factor < 1.7;
}

/** The kind of a throttle that is in physical units and reaches `largest`, if the motion shows one. */
export function physicalKind(response: ThrottleResponse, largest: number): Recording["throttleKind"] {
  const { gainMps2, dampingPerS, usualMps } = response;
  if (gainMps2 > 0.35 && gainMps2 < 1.7 && dampingPerS < 0.5 * gainMps2) return "acceleration";
  const isHeld = holdsSpeed(response);
  if (isAboutOne(usualMps) || (isHeld && isAboutOne(gainMps2 / dampingPerS))) return "speed";
  return gainMps2 > 0 && !isHeld && largest <= MOST_AMPERES ? "current" : undefined;
}

/** Whether the throttle sets a speed and not a force. */
export function holdsSpeed({ dampingPerS }: ThrottleResponse): boolean {
  return dampingPerS > HELD_PER_S;
}
