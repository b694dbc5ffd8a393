import { setTimeout } from "node:timers/promises";
import { InputError } from "../base/errors.js";
import { Controller } from "../control/controller.js";
import type { ControllerOptions, LiveOptions } from "../control/options.js";
import { SolveError } from "../control/step.js";
import type { Track } from "../track/track.js";
import {
  type CarController,
  type CarParams,
  type CarProblem,
  type CarStepResult,
  carProblem,
} from "../vehicle/car-problem.js";
import type { VehicleModel } from "../vehicle/model.js";
import type { CarSettings } from "../vehicle/settings.js";
import type { CarState, DriveCommand } from "../vehicle/state.js";
import { isAttempt, type Lap, LapJudge } from "./lap-judge.js";
import { SimulatedObstacles } from "./obstacles.js";
import { Pacer } from "./pacer.js";
import { Plant } from "./plant.js";
import { Script } from "./script.js";
import type { ScriptedEvent, SimulationSettings } from "./settings.js";

const PAUSE_POLL_MS = 20;

export interface SimulationSetup {
  readonly track: Track;
  /** What the controller plans with. */
  readonly model: VehicleModel;
  /** The simulated car; `model` when unset. */
  readonly plant?: VehicleModel;
  readonly car: CarSettings;
  /** Its seed also seeds the plant. */
  readonly controller: ControllerOptions;
  readonly simulation: Omit<SimulationSettings, "plant">;
}

/** A change to the running controller. The simulated car and the rules of a lap stay as they are. */
export interface LiveChange {
  readonly params?: Omit<CarParams, "track" | "model">;
  readonly options?: LiveOptions;
}

export interface SimulationStep {
  readonly timeS: number;
  /** How many restarts came before. */
  readonly run: number;
  /** Scripted events that acted just before this step. */
  readonly events: readonly ScriptedEvent[];
  /** The true state at `timeS`, and what the controller saw of it. */
  readonly state: CarState;
  readonly observed: CarState;
  readonly solve: CarStepResult | SolveError;
  /** What was sent, and what reached the actuators until the next step. */
  readonly sent: DriveCommand;
  readonly applied: DriveCommand;
  /** The lap that this step ended, also a standing-start one. After a failed lap the car restarts. */
  readonly lap?: Lap;
  /** Where the step led, when no step follows from there: at a failure, and at the finish. */
  readonly end?: { readonly timeS: number; readonly state: CarState };
}

export interface SimulationObserver {
  onStep?(step: SimulationStep): void;
  onChange?(timeS: number, change: LiveChange): void;
}

/** A controller driving a simulated car for a number of laps. The same setup gives the same laps. */
export class Simulation {
  readonly plant: Plant;
  readonly obstacles: SimulatedObstacles;
  /** The attempts so far. */
  readonly laps: Lap[] = [];
  /** While set, `run` takes no steps. */
  paused = false;

  readonly #judge: LapJudge;
  readonly #script: Script;
  readonly #observers: SimulationObserver[] = [];
  #ticks = 0;
  #run = 0;
  #newLap = false;
  #stopped = false;

  static async create(setup: SimulationSetup): Promise<Simulation> {
    const problem = carProblem({ ...setup.car, model: setup.model, track: setup.track });
    const controller: CarController = await Controller.create({ ...setup.controller, problem });
    try {
      return new Simulation(setup, problem, controller);
    } catch (error) {
      controller.close();
      throw error;
    }
  }

  private constructor(
    readonly setup: SimulationSetup,
    readonly problem: CarProblem,
    readonly controller: CarController,
  ) {
    const { track, simulation } = setup;
    const { body } = problem.settings;
    const { direction = "auto" } = setup.car;
    if (direction !== "auto" && direction !== simulation.direction) {
      throw new InputError(
        `direction is ${direction}, but the simulated car starts ${simulation.direction}, so it would try to ` +
          `turn round. Set direction to auto, or simulate with --direction ${direction}.`,
      );
    }
    const start = track.startPose(simulation.direction);
    if (track.bodyCostAt(start, body) > 1) {
      throw new InputError(
        `A car of ${body.lengthM} × ${body.widthM} m with a margin of ${body.marginM} m does not fit on ` +
          `${track.name} at the start. Lower body.lengthM, body.widthM or body.marginM.`,
      );
    }
    this.obstacles = new SimulatedObstacles({
      track,
      direction: simulation.direction,
      body,
      given: problem.settings.obstacles,
      simulated: simulation.obstacles ?? [],
    });
    this.plant = new Plant(setup.plant ?? setup.model, { ...simulation, seed: controller.options.seed });
    this.plant.reset(start);
    this.#judge = new LapJudge(track, { ...simulation, body });
    this.#script = new Script(simulation.events, this.plant, track.lengthM);
  }

  get timeS(): number {
    return this.#ticks / this.controller.options.rateHz;
  }

  /** Whether every attempt has been made. */
  get finished(): boolean {
    return this.laps.length >= this.setup.simulation.laps;
  }

  observe(observer: SimulationObserver): void {
    this.#observers.push(observer);
  }

  /** Steps until it has finished or is stopped. Gives the attempts. */
  async run(): Promise<readonly Lap[]> {
    const pacer = new Pacer(
      this.setup.simulation.realTime ? 1000 / this.controller.options.rateHz : undefined,
    );
    while (!this.finished && !this.#stopped) {
      if (this.paused) {
        await setTimeout(PAUSE_POLL_MS);
      } else {
        this.step();
        await pacer.wait();
      }
    }
    return this.laps;
  }

  /** One period: sense, solve, move and judge. */
  step(): SimulationStep {
    const { timeS, plant } = this;
    const events = this.#script.play(timeS, this.#judge.lapDistanceM, this.#newLap);
    const { state } = plant;
    const observed = plant.observe();
    const obstacles = this.obstacles.now;
    if (obstacles.length > 0) this.change({ params: { obstacles } });
    const solve = this.#solve(observed);
    const sent = solve instanceof SolveError ? { steering: 0, throttle: 0 } : solve.control;
    const applied = plant.step(sent, 1 / this.controller.options.rateHz);
    this.#ticks++;
    const hit = this.obstacles.advance(this.timeS, state, plant.state);
    const lap =
      solve instanceof SolveError
        ? this.#judge.fail("no finite cost", this.timeS)
        : this.#judge.update(plant.state, this.timeS, hit);
    this.#newLap = lap?.ok === true;
    if (lap && isAttempt(lap)) this.laps.push(lap);
    const end = lap && (!lap.ok || this.finished) ? { timeS: this.timeS, state: plant.state } : undefined;
    const step = { timeS, run: this.#run, events, state, observed, solve, sent, applied, lap, end };
    for (const observer of this.#observers) observer.onStep?.(step);
    if (lap && !lap.ok) this.#restart();
    return step;
  }

  /** Takes effect from the next step. A refused part throws, and changes nothing. */
  change({ params, options }: LiveChange): void {
    if (params) {
      this.controller.setParams(params);
      this.#announce({ params });
    }
    if (options) {
      this.controller.setOptions(options);
      this.#announce({ options });
    }
  }

  /** Ends `run` after the current step. The lap under way is not counted. */
  stop(): void {
    this.#stopped = true;
  }

  close(): void {
    this.stop();
    this.controller.close();
  }

  #announce(change: LiveChange): void {
    for (const observer of this.#observers) observer.onChange?.(this.timeS, change);
  }

  #solve(state: CarState): CarStepResult | SolveError {
    try {
      return this.controller.step(state);
    } catch (error) {
      if (error instanceof SolveError) return error;
      throw error;
    }
  }

  #restart(): void {
    // The state that failed keeps its own instant.
    this.#ticks++;
    this.#run++;
    this.plant.reset(this.setup.track.startPose(this.setup.simulation.direction));
    this.controller.reset();
    this.#script.restart();
    this.obstacles.restart(this.timeS);
    this.#judge.restart(this.plant.state, this.timeS);
  }
}
