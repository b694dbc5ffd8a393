import type { z } from "zod";
import { clamp } from "../base/math.js";
import { Random } from "../base/random.js";
import { check } from "../base/schema.js";
import type { Pose } from "../track/track.js";
import { VehicleDynamics } from "../vehicle/dynamics.js";
import type { VehicleModel } from "../vehicle/model.js";
import { type CarState, type DriveCommand, NEUTRAL } from "../vehicle/state.js";
import { DelayLine } from "./delay-line.js";
import { type Conditions, conditionsOf, fieldSchema } from "./settings.js";

const FIELD_DELAY_S = 0.05;
/** The disturbance grows with speed up to here, so that a parked car stays still. */
const FULL_DISTURBANCE_MPS = 3;

const AT_REST: CarState = { x: 0, y: 0, yaw: 0, roll: 0, vx: 0, vy: 0, yawRate: 0 };
const VELOCITIES = ["vx", "vy", "yawRate"] as const;
type Velocities = Record<(typeof VELOCITIES)[number], number>;

export interface PlantOptions {
  readonly conditions?: Conditions;
  readonly field?: z.input<typeof fieldSchema>;
  readonly grip?: number;
  readonly steeringOffset?: number;
  readonly seed?: number;
}

/** The simulated car: a model, with the delay, noise and disturbance of its conditions. */
export class Plant {
  /** From a command to the start of its effect. */
  readonly delayS: number;
  /** The share of the model's tyre forces that the ground gives. */
  grip: number;
  /** Added to every steering command, as by a bent linkage. */
  steeringOffset: number;

  readonly #dynamics: VehicleDynamics;
  readonly #field: z.output<typeof fieldSchema> | undefined;
  // Two streams, so that looking at the car more often does not change where it goes.
  readonly #sensorRandom: Random;
  readonly #groundRandom: Random;
  /** A Gauss–Markov process of unit variance for each velocity. */
  readonly #disturbance: Velocities = { vx: 0, vy: 0, yawRate: 0 };
  #state = AT_REST;
  #delayLine!: DelayLine;

  constructor(model: VehicleModel, options: PlantOptions = {}) {
    const { field = {}, grip = 1, steeringOffset = 0, seed = 0 } = options;
    this.#dynamics = new VehicleDynamics(model);
    this.#field = conditionsOf(options) === "field" ? check(fieldSchema, field, "field") : undefined;
    this.delayS = this.#field?.delayS ?? Math.max(model.delayS ?? 0, this.#field ? FIELD_DELAY_S : 0);
    this.grip = grip;
    this.steeringOffset = steeringOffset;
    this.#sensorRandom = new Random(seed, 1);
    this.#groundRandom = new Random(seed, 2);
    this.reset({});
  }

  /** The true state. */
  get state(): CarState {
    return this.#state;
  }

  /** Places the car, at rest unless `start` has velocities, with no command in flight. */
  reset(start: Partial<CarState>): void {
    this.#state = { ...AT_REST, ...start };
    this.#dynamics.settle(this.#state, NEUTRAL);
    this.#delayLine = new DelayLine(this.delayS);
  }

  /** The state as the car's sensors give it. */
  observe(): CarState {
    if (!this.#field) return this.#state;
    const { positionM, angleRad, speedMps, yawRateRadPerS } = this.#field.noise;
    const noisy = (name: keyof CarState, deviation: number): number =>
      this.#state[name] + deviation * this.#sensorRandom.normal();
    return {
      x: noisy("x", positionM),
      y: noisy("y", positionM),
      yaw: noisy("yaw", angleRad),
      roll: noisy("roll", angleRad),
      vx: noisy("vx", speedMps),
      vy: noisy("vy", speedMps),
      yawRate: noisy("yawRate", yawRateRadPerS),
    };
  }

  /** Changes the velocities at once, as a knock does. */
  push({ vx = 0, vy = 0, yawRate = 0 }: Partial<Velocities>): void {
    const state = this.#state;
    this.#state = { ...state, vx: state.vx + vx, vy: state.vy + vy, yawRate: state.yawRate + yawRate };
  }

  /** Puts the car somewhere else, with its velocities and the commands in flight. */
  carry({ x, y, yaw }: Pose): void {
    this.#state = { ...this.#state, x, y, yaw };
  }

  /** Sends `command` and takes one Euler step. Gives the command that reached the actuators during it. */
  step(command: DriveCommand, dtS: number): DriveCommand {
    const arrived = this.#delayLine.pass(command, dtS);
    const { grip, steeringOffset } = this;
    this.#state = this.#dynamics.step(this.#state, arrived, dtS, {
      grip,
      steeringOffset,
      gust: this.#gust(dtS),
    });
    return arrived;
  }

  /** Moves the disturbance on, and gives what it adds to the rate of each velocity. */
  #gust(dtS: number): number[] {
    if (!this.#field) return [0, 0, 0];
    const { disturbance } = this.#field;
    const kept = Math.exp(-dtS / disturbance.timeConstantS);
    const scale = clamp(this.#state.vx / FULL_DISTURBANCE_MPS, 0, 1);
    return VELOCITIES.map((name) => {
      const fresh = Math.sqrt(1 - kept ** 2) * this.#groundRandom.normal();
      this.#disturbance[name] = kept * this.#disturbance[name] + fresh;
      return scale * disturbance[name] * this.#disturbance[name];
    });
  }
}
