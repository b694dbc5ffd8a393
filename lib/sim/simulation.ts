import { setTimeout } from "node:timers/promises";
import { InputError } from "../base/errors.js";
import { SolveError } from "../control/step.js";
import type { LocatorSetup } from "../lidar/samples.js";
import type { Encounter, Journal, Timed } from "../pilot/journal.js";
import { describeFailure, isAttempt, type Lap } from "../pilot/lap-judge.js";
import { type DriveRules, LockStep } from "../pilot/lock-step.js";
import type { Job } from "../pilot/prepare.js";
import type { Report } from "../pilot/waiting-car.js";
import { wrongWayWarnings } from "../track/race-line.js";
import type { CarController, CarProblem, CarStepResult } from "../vehicle/car-problem.js";
import type { VehicleModel } from "../vehicle/model.js";
import { carsAmong, MAX_OPPONENTS } from "../vehicle/opponents.js";
import type { CarState, DriveCommand } from "../vehicle/state.js";
import { LidarSenses } from "./lidar-senses.js";
import type { LidarSensors } from "./lidar-settings.js";
import { LocatingWatch } from "./locating-watch.js";
import { SimulatedOpponents } from "./opponents.js";
import { Pacer } from "./pacer.js";
import type { SimulationSettings } from "./settings.js";
import { VirtualCar } from "./virtual-car.js";

const PAUSE_POLL_MS = 20;

/** The controller's seed also seeds the plant. */
export interface SimulationSetup extends Job {
  /** The simulated car; the controller's model when unset. */
  readonly plant?: VehicleModel;
  readonly simulation: Omit<SimulationSettings, "plant" | "lidar">;
  /** With these it rehearses `drive`, through the gate. */
  readonly drive?: DriveRules;
  /** With this the pilot is not told the state, and there is always a gate. */
  readonly lidar?: { readonly sensors: LidarSensors; readonly locator: LocatorSetup };
}

/** The truth of one period, which only a simulation knows. */
export interface SimulationStep {
  readonly timeS: number;
  /** How many restarts came before. */
  readonly run: number;
  readonly state: CarState;
  readonly solve: CarStepResult | undefined;
  /** What was sent, and what reached the actuators until the next step. */
  readonly sent: DriveCommand;
  readonly applied: DriveCommand;
  /** The lap that this step ended, also a standing-start one. After a failed lap the car restarts. */
  readonly lap?: Lap;
  /** Where the step led, when no step follows from there: at a failure, and at the finish. */
  readonly end?: { readonly timeS: number; readonly state: CarState };
}

export interface SimulationObserver {
  onStep(step: SimulationStep): void;
}

/** The pilot driving a simulated car for a number of laps, in virtual time. The same setup gives the same laps. */
export class Simulation {
  readonly car: VirtualCar;
  readonly journal: Journal;
  readonly problem: CarProblem;
  readonly controller: CarController;
  /** Only with a lidar. */
  readonly locating: LocatingWatch | undefined;
  /** The attempts so far. */
  readonly laps: Lap[] = [];
  /** The passes and contacts so far. */
  readonly encounters: Timed<Encounter>[] = [];
  /** While set, `run` takes no steps. */
  paused = false;

  readonly #observers: SimulationObserver[] = [];
  readonly #senses: LidarSenses | undefined;
  #ticks = 0;
  #run = 0;
  #stopped = false;

  static async create(setup: SimulationSetup): Promise<Simulation> {
    const lockStep = await (setup.lidar || setup.recovery
      ? LockStep.withGate(setup, setup.drive)
      : LockStep.create(setup, setup.drive));
    let opponents: SimulatedOpponents | undefined;
    try {
      const { car, options } = lockStep.host.info;
      opponents = await SimulatedOpponents.create(setup, { ...car, seed: options.seed });
      return new Simulation(setup, lockStep, opponents);
    } catch (error) {
      opponents?.close();
      lockStep.host.close();
      throw error;
    }
  }

  private constructor(
    readonly setup: SimulationSetup,
    readonly lockStep: LockStep,
    readonly opponents: SimulatedOpponents,
  ) {
    this.journal = lockStep.journal;
    this.problem = lockStep.host.problem;
    this.controller = lockStep.host.controller;
    const { track, simulation, lidar } = setup;
    const { body, obstacles: given, direction } = this.problem.settings;
    if (direction !== "auto" && direction !== simulation.direction) {
      throw new InputError(
        `direction is ${direction}, but the simulated car starts ${simulation.direction}, so it would try to ` +
          `turn round. Set direction to auto, or simulate with --direction ${direction}.`,
      );
    }
    lockStep.warnings.push(...wrongWayWarnings(setup.car.raceLine, track, simulation.direction));
    if (track.bodyCostAt(track.startPose(simulation.direction), body) > 1) {
      throw new InputError(
        `A car of ${body.lengthM} × ${body.widthM} m with a margin of ${body.marginM} m does not fit on ` +
          `${track.name} at the start. Lower body.lengthM, body.widthM or body.marginM.`,
      );
    }
    if (setup.car.opponents?.length) {
      throw new InputError(
        "opponents is set, but the simulator would neither move them nor judge a contact. List them under " +
          "simulation.opponents.",
      );
    }
    const onLidar = simulation.events.findIndex((event) => event.lidar !== undefined);
    if (onLidar >= 0 && !lidar) {
      throw new InputError(
        `simulation.events.${onLidar}.lidar is set, but the simulated car has no lidar. Remove the event, or ` +
          "use mppi simulate --lidar.",
      );
    }
    const { seed } = this.controller.options;
    this.car = new VirtualCar(setup.plant ?? setup.model, track, {
      ...simulation,
      body,
      given,
      seed,
      recovery: lockStep.gate?.recovers,
    });
    if (!lidar) return;
    lockStep.useLidar(lidar.locator);
    this.#senses = new LidarSenses(lidar.locator, lidar.sensors, seed);
    this.locating = new LocatingWatch(lockStep, track.startPose(simulation.direction));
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

  /** One period: the pilot's cycle, and then the car's move. */
  step(): SimulationStep {
    const { timeS, car, journal, lockStep } = this;
    for (const event of car.playScript(timeS)) {
      journal.event(timeS, "script", JSON.stringify(event));
      this.#senses?.play(event);
    }
    const { state } = car.plant;
    journal.write("/state", timeS, state);
    const sent = lockStep.step(this.#report(timeS, state));
    const { failure, plan, periodS } = lockStep.planner;
    if (failure && !(failure instanceof SolveError)) throw failure;
    const notLocated = this.locating?.update(timeS, state);
    // The standing start begins once the car is located, so the wait is no stall.
    if (this.locating?.isWaiting) car.judge.restart(state, timeS);
    this.#ticks++;
    const ended = this.#endedByPilot(notLocated);
    car.hasReverse = lockStep.pilot.supervisor?.isRecovering ?? false;
    if (car.hasReverse) car.judge.excuseStall();
    const { applied, lap } = car.move(sent, periodS, this.timeS);
    const contact = this.#moveOpponents(state);
    const solve = failure ? undefined : plan?.solution;
    return this.#finishStep({
      timeS,
      run: this.#run,
      state,
      solve,
      sent,
      applied,
      lap: ended ?? contact ?? lap,
    });
  }

  /** Ends `run` after the current step. The lap under way is not counted. */
  stop(): void {
    this.#stopped = true;
  }

  close(): void {
    this.stop();
    this.opponents.close();
    this.controller.close();
  }

  /** What the pilot is told. With a lidar that looks for them, that is nothing of the other cars. */
  #report(t: number, state: CarState): Report {
    const { obstacles: circles, plant } = this.car;
    const cars = this.opponents.now;
    if (cars.length > 0) this.journal.write("/opponents", t, { opponents: cars });
    const sensed = this.#senses?.read(t, state, circles.now, cars) ?? {
      state: plant.observe(),
      wheelsMps: state.vx,
    };
    const { cars: round, others } = carsAmong(
      circles.now,
      (index) => circles.laps(index),
      MAX_OPPONENTS - cars.length,
    );
    const opponents = [...cars, ...round];
    const areGiven =
      opponents.length > 0 && (!this.#senses || this.setup.lidar?.locator.lidar.detect === false);
    return {
      t,
      ...sensed,
      obstacles: others.length > 0 ? others : undefined,
      opponents: areGiven ? opponents : undefined,
    };
  }

  /** They wait for a car that is not yet located. Gives the lap that a contact ends. */
  #moveOpponents(before: CarState): Lap | undefined {
    const { car, timeS } = this;
    if (this.locating?.isWaiting) return undefined;
    const encounters = this.opponents.advance(
      this.lockStep.planner.periodS,
      before,
      car.plant.state,
      car.obstacles.now,
    );
    for (const encounter of encounters) {
      this.encounters.push({ t: timeS, ...encounter });
      this.journal.write("/encounter", timeS, encounter);
    }
    return encounters.some(({ kind }) => kind === "contact")
      ? car.judge.fail("hit an opponent", timeS)
      : undefined;
  }

  #endedByPilot(notLocated: string | undefined): Lap | undefined {
    const { stop, planner } = this.lockStep;
    const reason = stop?.reason ?? notLocated;
    if (reason !== undefined) return this.car.judge.fail("stopped by the gate", this.timeS, reason);
    return planner.failure && this.car.judge.fail("no finite cost", this.timeS);
  }

  #finishStep(taken: SimulationStep): SimulationStep {
    const { timeS, car, journal, setup } = this;
    const { lap } = taken;
    if (lap && isAttempt(lap)) {
      this.laps.push(lap);
      journal.write("/lap", timeS, lap);
      if (lap.failure) journal.event(timeS, "restart", describeFailure(lap.failure));
      else journal.event(taken.timeS, "lap", `${lap.timeS.toFixed(3)} s`);
    }
    const step =
      lap && (!lap.ok || this.finished) ? { ...taken, end: { timeS, state: car.plant.state } } : taken;
    for (const observer of this.#observers) observer.onStep(step);
    if (lap?.failure) {
      // The state that failed keeps its own instant.
      this.#ticks++;
      this.#run++;
      if (this.locating) this.locating.restart(this.timeS);
      else this.lockStep.restart();
      this.#senses?.restart();
      this.opponents.restart();
      car.place(setup.track.startPose(setup.simulation.direction), this.timeS);
    }
    return step;
  }
}
