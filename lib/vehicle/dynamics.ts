// One car at a time, from the same native code as the rollouts.
import type { NativeProblem } from "../addon.js";
import { lagShare } from "../control/history.js";
import { loadProblem } from "../control/problem.js";
import { CAR_MAPS, NO_MAP } from "./car-block.js";
import type { VehicleModel } from "./model.js";
import { modelBlock } from "./model-block.js";
import type { CarState, DriveCommand } from "./state.js";

/** The rate of change of each. */
export type CarRates = Pick<CarState, "roll" | "vx" | "vy" | "yawRate">;

export class VehicleDynamics {
  readonly #problem: NativeProblem;
  readonly #params: Float32Array;
  readonly #inputs = new Float32Array(6);
  readonly #rates = new Float32Array(4);

  constructor(model: VehicleModel) {
    const { kernel, params, networks } = modelBlock(model);
    this.#problem = loadProblem({ kernel, networks, maps: new Array(CAR_MAPS).fill(NO_MAP) });
    this.#params = Float32Array.from(params);
  }

  /** `actuators` is where they stand after their lag. Above 25 ms, `dtS` slows what would make Euler diverge. */
  rates(state: CarRates, actuators: DriveCommand, dtS: number): CarRates {
    this.#inputs.set([state.roll, state.vx, state.vy, state.yawRate, actuators.steering, actuators.throttle]);
    this.#problem.rates(this.#params, dtS, this.#inputs, this.#rates);
    const rates = this.#rates;
    return { roll: rates[0], vx: rates[1], vy: rates[2], yawRate: rates[3] };
  }
}

/** Explicit Euler in float64, with every rate taken at the old state. Yaw is not wrapped. */
export function eulerStep(state: CarState, rates: CarRates, dtS: number): CarState {
  const cos = Math.cos(state.yaw);
  const sin = Math.sin(state.yaw);
  return {
    x: state.x + dtS * (state.vx * cos - state.vy * sin),
    y: state.y + dtS * (state.vx * sin + state.vy * cos),
    yaw: state.yaw + dtS * state.yawRate,
    roll: state.roll + dtS * rates.roll,
    vx: state.vx + dtS * rates.vx,
    vy: state.vy + dtS * rates.vy,
    yawRate: state.yawRate + dtS * rates.yawRate,
  };
}

/** Where the actuators stand after following `command` for `dtS`. A step does this first. */
export function followLag(
  actuators: DriveCommand,
  command: DriveCommand,
  lagS: VehicleModel["lagS"],
  dtS: number,
): DriveCommand {
  const follow = (name: keyof DriveCommand): number =>
    command[name] + (1 - lagShare(lagS[name], dtS)) * (actuators[name] - command[name]);
  return { steering: follow("steering"), throttle: follow("throttle") };
}
