import { type CarRates, eulerStep, followLag, VehicleDynamics } from "../vehicle/dynamics.js";
import type { VehicleModel } from "../vehicle/model.js";
import type { CarState, DriveCommand } from "../vehicle/state.js";
import { commandAt, type Dataset, HISTORY_S, ROW_LENGTH, stateAt, stepsIn } from "./data/dataset.js";

export type Timing = Pick<VehicleModel, "lagS" | "delayS">;

/** Where the actuators stand in each row's step, after their delay and lag. */
export class ActuatorTrace {
  readonly #steering: Float32Array;
  readonly #throttle: Float32Array;

  constructor({ lagS, delayS = 0 }: Timing, data: Dataset) {
    const { dtS } = data;
    this.#steering = new Float32Array(data.rows.length / ROW_LENGTH);
    this.#throttle = new Float32Array(this.#steering.length);
    for (const { first, end } of data.stretches) {
      const earliest = Math.max(0, first - stepsIn(HISTORY_S, dtS));
      let actuators = commandAt(data, earliest, 0);
      for (let row = earliest; row < end; row++) {
        actuators = followLag(
          actuators,
          commandAt(data, row, Math.min(delayS, (row - earliest) * dtS)),
          lagS,
          dtS,
        );
        this.#steering[row] = actuators.steering;
        this.#throttle[row] = actuators.throttle;
      }
    }
  }

  at(row: number): DriveCommand {
    return { steering: this.#steering[row], throttle: this.#throttle[row] };
  }
}

/** A model run on logged commands, through the same code as the controller's rollouts. */
export class Predictor {
  readonly data: Dataset;
  readonly #dynamics: VehicleDynamics;
  readonly #actuators: ActuatorTrace;

  constructor(model: VehicleModel, data: Dataset) {
    this.data = data;
    this.#dynamics = new VehicleDynamics(model);
    this.#actuators = new ActuatorTrace(model, data);
  }

  /** The model's rates in `state`, under the commands of this row. */
  rates(state: CarState, row: number): CarRates {
    return this.#dynamics.rates(state, this.#actuators.at(row), this.data.dtS);
  }

  /** The logged state at a row, then one predicted for each step. */
  path(start: number, steps: number): CarState[] {
    const path = [stateAt(this.data, start)];
    for (let step = 0; step < steps; step++) {
      path.push(eulerStep(path[step], this.rates(path[step], start + step), this.data.dtS));
    }
    return path;
  }
}
