// Linear feedback around the plan, as in tube MPPI: it steers a state that has strayed back to the planned path.
import { clamp } from "../base/math.js";
import { stateCount, stateDifference } from "./named.js";
import type { ProblemData } from "./problem.js";
import type { ResolvedOptions } from "./resolve-options.js";
import type { Tracer } from "./tracer.js";

/** The model is linearised once, so the correction covers only the first steps. */
const STEPS = 16;
/** In standard deviations of the noise. A linear model says nothing about a state that needs more. */
const MOST_CORRECTION = 2;

/** `into` (rows × columns) = a (rows × inner) · b, or aᵀ · b if `flip`. All are row-major. */
function multiply(a: Float64Array, b: Float64Array, inner: number, into: Float64Array, flip = false): void {
  const rows = a.length / inner;
  const columns = b.length / inner;
  into.fill(0);
  for (let row = 0; row < rows; row++) {
    for (let k = 0; k < inner; k++) {
      const factor = flip ? a[k * rows + row] : a[row * inner + k];
      if (factor === 0) continue;
      for (let column = 0; column < columns; column++)
        into[row * columns + column] += factor * b[k * columns + column];
    }
  }
}

export class Feedback {
  readonly #data: ProblemData;
  readonly #dtS: number;
  readonly #states: number;
  readonly #sigmas: readonly number[];
  /** The cost of each state's and then each control's squared deviation. */
  readonly #weights: readonly number[];
  /** states × (states + controls): the next state's derivatives. */
  readonly #model: Float64Array;
  /** controls × (states + controls): control i is minus row i times the states and the controls before it. */
  readonly #gains: Float64Array;

  constructor(data: ProblemData, { feedback, sigma, rateHz }: ResolvedOptions) {
    this.#data = data;
    this.#dtS = 1 / rateHz;
    this.#states = stateCount(data);
    this.#sigmas = data.controls.map(({ name }) => sigma[name]);
    this.#weights = [
      ...data.states.map(({ name }) => feedback[name]),
      ...(data.hiddenStates ?? []).map(() => 0),
      ...this.#sigmas.map((value) => value ** -2),
    ];
    this.#model = new Float64Array(this.#states * this.#weights.length);
    this.#gains = new Float64Array(data.controls.length * this.#weights.length);
  }

  /** Corrects `plan` for the gap between `state` and `path` (its start, then each step), `steps` along it. */
  correct(plan: Float64Array, tracer: Tracer, state: Float32Array, path: Float32Array, steps: number): void {
    const [count, size, controls] = [this.#states, this.#weights.length, this.#sigmas.length];
    const at = Math.floor(steps) * count;
    if (at + 2 * count > path.length) return;
    const expected = state.map(
      (_, index) => path[at + index] + (steps % 1) * (path[at + count + index] - path[at + index]),
    );
    this.#linearise(tracer, state, Array.from(plan.subarray(0, controls)));
    this.#findGains();

    const deviation = new Float64Array(size);
    const next = new Float64Array(count);
    deviation.set(stateDifference(this.#data.states, state, expected));
    for (let step = 0; step < STEPS && step * controls < plan.length; step++) {
      this.#data.controls.forEach(({ min, max }, control) => {
        let wanted = 0;
        for (let index = 0; index < count + control; index++)
          wanted -= this.#gains[control * size + index] * deviation[index];
        const most = MOST_CORRECTION * this.#sigmas[control];
        const planned = plan[step * controls + control];
        plan[step * controls + control] = clamp(planned + clamp(wanted || 0, -most, most), min, max);
        deviation[count + control] = plan[step * controls + control] - planned;
      });
      multiply(this.#model, deviation, size, next);
      deviation.set(next);
    }
  }

  #linearise(tracer: Tracer, state: Float32Array, control: readonly number[]): void {
    const [count, size] = [this.#states, this.#weights.length];
    const stepFrom = (column: number, nudge: number): Float32Array => {
      const moved = state.map((value, index) => (index === column ? value + nudge : value));
      const command = control.map((value, index) => (count + index === column ? value + nudge : value));
      tracer.advance(moved, [{ command, durationS: this.#dtS }]);
      return moved;
    };
    const base = stepFrom(0, 0);
    for (let column = 0; column < size; column++) {
      // Wide enough for float32, and toward the middle so as not to run into a control's limit.
      const nudge =
        column < count
          ? 0.01 * Math.max(1, Math.abs(state[column]) / 100)
          : this.#sigmas[column - count] * (control[column - count] > 0 ? -0.25 : 0.25);
      const moved = stepFrom(column, nudge);
      for (let row = 0; row < count; row++)
        this.#model[row * size + column] = (moved[row] - base[row]) / nudge;
    }
  }

  /** The Riccati recursion. Controls are eliminated one at a time, which needs no matrix inverse. */
  #findGains(): void {
    const [count, size] = [this.#states, this.#weights.length];
    const toGo = new Float64Array(count * count);
    const half = new Float64Array(count * size);
    const joint = new Float64Array(size * size);
    for (let step = 0; step <= STEPS; step++) {
      multiply(toGo, this.#model, count, half);
      multiply(this.#model, half, count, joint, true);
      for (let index = 0; index < size; index++) joint[index * size + index] += this.#weights[index];
      for (let last = size - 1; last >= count; last--) {
        for (let column = 0; column < last; column++) {
          const gain = joint[last * size + column] / joint[last * size + last];
          this.#gains[(last - count) * size + column] = gain;
          for (let row = 0; row < last; row++) joint[row * size + column] -= joint[row * size + last] * gain;
        }
      }
      for (let row = 0; row < count; row++)
        toGo.set(joint.subarray(row * size, row * size + count), row * count);
    }
  }
}
