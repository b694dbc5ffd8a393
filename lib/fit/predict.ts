import { type CarRates, VehicleDynamics } from "../vehicle/dynamics.js";
import type { VehicleModel } from "../vehicle/model.js";
import type { CarState, DriveCommand } from "../vehicle/state.js";
import { commandAt, type Dataset, HISTORY_S, ROW_LENGTH, stateAt, stepsIn } from "./data/dataset.js";

export type Timing = Pick<VehicleModel, "lagS" | "delayS">;

/** A model of any kind run on logged commands, by the same step as the controller's rollouts. */
export class Predictor {
  readonly data: Dataset;
  readonly #dynamics: VehicleDynamics;
  /** For each row: the steering and throttle that arrive in its step, then the hidden states before it. */
  readonly #trace: Float64Array;
  readonly #stride: number;

  constructor(model: VehicleModel, data: Dataset) {
    const { dtS } = data;
    const dynamics = new VehicleDynamics(model);
    this.data = data;
    this.#dynamics = dynamics;
    this.#stride = 2 + dynamics.hidden.length;
    this.#trace = new Float64Array((data.rows.length / ROW_LENGTH) * this.#stride);
    for (const { first, end } of data.stretches) {
      const earliest = Math.max(0, first - stepsIn(HISTORY_S, dtS));
      dynamics.settle(stateAt(data, earliest), commandAt(data, earliest, 0));
      for (let row = earliest; row < end; row++) {
        const command = commandAt(data, row, Math.min(model.delayS ?? 0, (row - earliest) * dtS));
        this.#trace.set([command.steering, command.throttle], row * this.#stride);
        this.#trace.set(dynamics.hidden, row * this.#stride + 2);
        dynamics.follow(stateAt(data, row), command, dtS);
      }
    }
  }

  /** Where the actuators stand in a row's step, after their delay and lag. */
  actuators(row: number): DriveCommand {
    this.#dynamics.follow(this.#goTo(row), this.#command(row), this.data.dtS);
    const [steering, throttle] = this.#dynamics.hidden;
    return { steering: Math.fround(steering), throttle: Math.fround(throttle) };
  }

  /** The model's rates in the logged state of a row. */
  rates(row: number): CarRates {
    this.path(row, 1);
    return this.#dynamics.lastRates;
  }

  /** The logged state at a row, then one predicted for each step. */
  path(start: number, steps: number): CarState[] {
    const path = [this.#goTo(start)];
    for (let step = 0; step < steps; step++)
      path.push(this.#dynamics.step(path[step], this.#command(start + step), this.data.dtS));
    return path;
  }

  #command(row: number): DriveCommand {
    return { steering: this.#trace[row * this.#stride], throttle: this.#trace[row * this.#stride + 1] };
  }

  /** Sets the hidden states to a row's, and gives its logged state. */
  #goTo(row: number): CarState {
    this.#dynamics.hidden.set(this.#trace.subarray(row * this.#stride + 2, (row + 1) * this.#stride));
    return stateAt(this.data, row);
  }
}
