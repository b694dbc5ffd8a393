// Where the pilot's controller runs: here, or in a process of its own. The same data makes the same calls on both.
import { Controller } from "../control/controller.js";
import type { ResolvedOptions } from "../control/resolve-options.js";
import type { SampledRollout } from "../control/step.js";
import {
  type ControllerChange,
  type ControllerRecord,
  type ControllerSetup,
  recordController,
  type Solution,
  type StepInputs,
} from "../logs/run/messages.js";
import { Track, type TrackData } from "../track/track.js";
import { type CarController, CarProblem, carProblem } from "../vehicle/car-problem.js";
import { MAX_OBSTACLES } from "../vehicle/settings.js";
import type { CarState } from "../vehicle/state.js";

export interface PlannerInfo {
  readonly backend: "cpu" | "cuda";
  /** With the precision and the CUDA variant, as it is logged. */
  readonly record: ControllerRecord;
  /** Every option of the controller, and every setting of the car, with its default filled in. */
  readonly options: ResolvedOptions;
  readonly car: CarProblem["settings"];
  readonly warnings: readonly string[];
}

export interface ControllerCalls {
  step(state: CarState, inputs: StepInputs): Solution;
  change(change: ControllerChange): void;
  rollouts(count: number): readonly SampledRollout<CarState>[];
}

export type Method = keyof ControllerCalls;
export type Outcome<Called extends Method> = ReturnType<ControllerCalls[Called]> | Error;

/** The controller ended before it answered, so the call may or may not have run. */
export class ControllerLostError extends Error {}

export interface ControllerHost {
  readonly info: PlannerInfo;
  /** Why it can take no call just now. */
  readonly fault?: string;
  /** Answers every call in order, at once or later. */
  call<Called extends Method>(
    method: Called,
    args: Parameters<ControllerCalls[Called]>,
    done: (outcome: Outcome<Called>) => void,
  ): void;
  close(): void;
}

/** A controller on this thread. It answers before `call` returns. */
export class LocalController implements ControllerHost, ControllerCalls {
  readonly info: PlannerInfo;

  static async create(
    { model, track: trackData, settings, options }: ControllerSetup,
    { track = Track.fromData(trackData), obstacleLimit = MAX_OBSTACLES } = {},
  ): Promise<LocalController> {
    const problem = CarProblem.seeingNearest(carProblem({ model, track, ...settings }), obstacleLimit);
    return new LocalController(problem, await Controller.create({ problem, ...options }));
  }

  private constructor(
    readonly problem: CarProblem,
    readonly controller: CarController,
  ) {
    const { backend, options, warnings } = controller;
    this.info = { backend, record: recordController(controller), options, car: problem.settings, warnings };
  }

  call<Called extends Method>(
    method: Called,
    args: Parameters<ControllerCalls[Called]>,
    done: (outcome: Outcome<Called>) => void,
  ): void {
    let outcome: Outcome<Called>;
    try {
      outcome = Reflect.apply(this[method], this, args);
    } catch (error) {
      outcome = error as Error;
    }
    done(outcome);
  }

  step(state: CarState, inputs: StepInputs): Solution {
    return this.controller.step(state, inputs);
  }

  /** If any part is refused, nothing changes. */
  change({ params, options, reset }: ControllerChange): void {
    const { controller } = this;
    const { lambda, gamma, sigma } = controller.options;
    if (options) controller.setOptions(options);
    try {
      const track = params?.track && Track.fromData(params.track as TrackData);
      if (params) controller.setParams(track instanceof Track ? { ...params, track } : params);
    } catch (error) {
      if (options) controller.setOptions({ lambda, gamma, sigma });
      throw error;
    }
    if (reset) controller.reset();
  }

  rollouts(count: number): readonly SampledRollout<CarState>[] {
    return this.controller.rollouts(count);
  }

  close(): void {
    this.controller.close();
  }
}
