// One car at a time in float64, by the same native step as the rollouts.
import { loadAddon, type NativeProblem } from "../addon.js";
import { loadProblem } from "../control/problem.js";
import type { VehicleModel } from "./model.js";
import { type ModelBlock, modelBlock } from "./model-block.js";
import { NO_MAP } from "./placed-track.js";
import { type CarState, CONTROL_NAMES, type DriveCommand, STATE_NAMES, stateFrom } from "./state.js";

/** The rate of change of each of these states. */
export type CarRates = Pick<CarState, "roll" | "vx" | "vy" | "yawRate">;

/** How the simulated world differs from the model. */
export interface Mismatch {
  /** The share of the model's tyre forces that the ground gives. */
  readonly grip: number;
  readonly steeringOffset: number;
  /** Added to the rates of vx, vy and yawRate. */
  readonly gust: readonly number[];
}

const AS_MODELLED: Mismatch = { grip: 1, steeringOffset: 0, gust: [0, 0, 0] };
/** Long enough for any hidden state to settle. */
const FOR_EVER_S = 1e6;

export class VehicleDynamics {
  readonly block: ModelBlock;
  /** The actuators' positions, then the model's own. They are kept from call to call, and may be set. */
  readonly hidden: Float64Array;
  readonly #problem: NativeProblem;
  readonly #params: Float64Array;
  readonly #state: Float64Array;
  readonly #command = new Float64Array(CONTROL_NAMES.length);
  readonly #rates = new Float32Array(4);

  constructor(model: VehicleModel) {
    this.block = modelBlock(model);
    const { kernel, layout, params, networks } = this.block;
    this.#problem = loadProblem({ kernel, networks, maps: layout.maps.map(() => NO_MAP) });
    this.#params = params.slice();
    this.#state = new Float64Array(STATE_NAMES.length + CONTROL_NAMES.length + layout.ownStates);
    this.hidden = this.#state.subarray(STATE_NAMES.length);
  }

  /** The model's rates in the last step, without any mismatch. */
  get lastRates(): CarRates {
    const rates = this.#rates;
    return { roll: rates[0], vx: rates[1], vy: rates[2], yawRate: rates[3] };
  }

  /** The state after `dtS`. Yaw is not wrapped. Past 25 ms, a model damps what would make Euler diverge. */
  step(state: CarState, command: DriveCommand, dtS: number, mismatch = AS_MODELLED): CarState {
    const [x, slots] = [this.#state, this.block.layout.vehicle];
    this.#params[slots.grip.at] = mismatch.grip;
    this.#params[slots.steeringOffset.at] = mismatch.steeringOffset;
    this.#params.set(mismatch.gust, slots.gust.at);
    this.#load(state, command);
    loadAddon().stepCar(this.#problem, this.#params, dtS, x, this.#command, this.#rates);
    return stateFrom(x);
  }

  /** Moves only the hidden states, as a step does first. */
  follow(state: CarState, command: DriveCommand, dtS: number): void {
    this.#load(state, command);
    loadAddon().followCommand(this.#problem, this.#params, dtS, this.#state, this.#command);
  }

  /** Puts the hidden states where they would be if nothing had ever changed. */
  settle(state: CarState, command: DriveCommand): void {
    this.hidden.fill(0);
    this.follow(state, command, FOR_EVER_S);
  }

  #load({ x, y, yaw, roll, vx, vy, yawRate }: CarState, { steering, throttle }: DriveCommand): void {
    this.#state.set([x, y, yaw, roll, vx, vy, yawRate]);
    this.#command[0] = steering;
    this.#command[1] = throttle;
  }
}
