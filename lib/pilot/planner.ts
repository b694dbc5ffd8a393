import { messageOf } from "../base/errors.js";
import { merge } from "../base/merge.js";
import {
  CONTROLLER_ATTACHMENT,
  type ControllerChange,
  type ControllerSetup,
  recordSolution,
  type Solution,
  type StepInputs,
} from "../logs/run/messages.js";
import type { Neighbour } from "../recovery/ground.js";
import type { CarChanges, Obstacle } from "../vehicle/settings.js";
import type { CarState, DriveCommand } from "../vehicle/state.js";
import type { Car, Sample } from "./car.js";
import { type ControllerHost, ControllerLostError } from "./controller-host.js";
import type { Journal } from "./journal.js";
import { ObstacleRelay } from "./obstacles.js";
import { SightingRelay } from "./sightings.js";

/** A tick that comes a little early still reads its own step of the plan. */
const EARLY_PERIODS = 0.2;
/** Two times that differ by a period to within this are taken to do so exactly. */
const ROUNDING_S = 1e-6;

/** A solution, and the time from which its plan runs. */
export class TimedPlan {
  constructor(
    readonly solution: Solution,
    readonly startS: number,
    readonly periodS: number,
  ) {}

  /** Past the plan's end, its last control. */
  at(t: number): DriveCommand {
    const { plan } = this.solution;
    const step = Math.floor((t - this.startS) / this.periodS + EARLY_PERIODS);
    return plan[Math.min(step, plan.length - 1)];
  }
}

export interface PlannerParts {
  /** What the host was made from. */
  readonly setup: ControllerSetup;
  readonly host: ControllerHost;
  readonly journal: Journal;
  readonly clock: Pick<Car, "nowS">;
  /** How long a call may take. Without it, nothing is ever late. */
  readonly timeoutS?: number;
  /** To add to each list of obstacles that the car senses. */
  readonly ownObstacles?: readonly Obstacle[];
}

function rethrow(error: Error | undefined): void {
  if (error) throw error;
}

/** Holds the newest plan, and records each call on the controller so that a replay can repeat it. */
export class Planner {
  readonly periodS: number;
  plan: TimedPlan | undefined;
  /** Why the last solve gave no plan. */
  failure: Error | undefined;
  /** Every change that the controller has accepted, merged. */
  changes: ControllerChange = {};
  readonly #parts: PlannerParts;
  readonly #obstacles: ObstacleRelay;
  readonly #sightings = new SightingRelay();
  #solvingSinceS: number | undefined;
  #tookS = 0;
  #solvesSinceReset = 0;
  #obstaclesRefused: string | undefined;
  #changesRefused: string | undefined;

  constructor(parts: PlannerParts) {
    const { setup, host, journal, ownObstacles = [] } = parts;
    this.#parts = parts;
    this.periodS = 1 / host.info.options.rateHz;
    this.#obstacles = new ObstacleRelay(ownObstacles);
    journal.writePreamble(CONTROLLER_ATTACHMENT, { ...setup, ...host.info.record });
    journal.writePreamble("/controller", host.info.record);
  }

  get idle(): boolean {
    return this.#solvingSinceS === undefined && this.#parts.host.fault === undefined;
  }

  /** As it now stands. */
  get targetSpeed(): number {
    return (
      (this.changes.params as CarChanges | undefined)?.targetSpeed ?? this.#parts.host.info.car.targetSpeed
    );
  }

  /** All that the controller knows to be on the track. */
  get neighbours(): Neighbour[] {
    const { obstacles = this.#parts.setup.settings.obstacles ?? [], clutter = [] } = (this.changes.params ??
      {}) as CarChanges;
    const squares = [...obstacles, ...clutter].map(({ x, y, radiusM }) => ({
      x,
      y,
      yaw: 0,
      lengthM: 2 * radiusM,
      widthM: 2 * radiusM,
    }));
    return [...(this.plan?.solution.traffic?.opponents ?? []), ...squares];
  }

  /** Why the plan must not be driven at time `t`. */
  fault(t: number): string | undefined {
    const { host, timeoutS = Number.POSITIVE_INFINITY } = this.#parts;
    const lasting = host.fault ?? this.#changesRefused;
    if (lasting !== undefined) return lasting;
    const startS = this.plan?.startS ?? Number.NaN;
    if (t - (this.#solvingSinceS ?? t) > timeoutS || this.#tookS > timeoutS)
      return `the planner is late: a solve has taken over ${timeoutS} s (drive.safety.solveTimeoutS)`;
    if (this.failure) return `a solve failed: ${this.failure.message}`;
    if (this.#obstaclesRefused !== undefined) return this.#obstaclesRefused;
    return t - startS <= 2 * (timeoutS + this.periodS) ? undefined : "there is no recent plan";
  }

  /** Plans from `sample`, with the obstacles and the cars that the car last sensed. */
  solve(t: number, sample: Sample<CarState>, { applied, obstacles, sighting }: Car, done: () => void): void {
    const noteRefusal = (error: unknown): void => {
      this.#obstaclesRefused = error
        ? `the planner did not take the obstacles: ${messageOf(error)}`
        : undefined;
    };
    try {
      const list = this.#obstacles.take(obstacles, t);
      const params = { ...(list && { obstacles: list }), ...this.#sightings.take(sighting, t) };
      if (Object.keys(params).length > 0) this.change({ params }, noteRefusal);
    } catch (error) {
      noteRefusal(error);
    }
    const sinceS = this.plan ? t - this.plan.startS : this.periodS;
    const elapsedS = Math.abs(sinceS - this.periodS) < ROUNDING_S ? this.periodS : sinceS;
    this.step(t, sample.value, { elapsedS, ageS: Math.max(0, t - sample.arrivedS), applied }, done);
  }

  /** One call of the controller's `step`, which a replay makes with the logged inputs. */
  step(t: number, state: CarState, inputs: StepInputs, done?: () => void): void {
    this.#solvingSinceS = t;
    this.#solvesSinceReset++;
    this.#parts.host.call("step", [state, inputs], (outcome) => {
      this.#solvingSinceS = undefined;
      if (outcome instanceof ControllerLostError) return;
      const failed = outcome instanceof Error;
      this.#tookS = this.#parts.clock.nowS() - t;
      this.failure = failed ? outcome : undefined;
      if (!failed) this.plan = new TimedPlan(outcome, t, this.periodS);
      if (this.#parts.journal.wants("/solve")) {
        const result = failed ? { error: outcome.message } : recordSolution(outcome);
        this.#parts.journal.write("/solve", t, { state, inputs, ...result });
      }
      done?.();
    });
  }

  /** If the controller refuses, nothing has changed and `done` gets the error. By default it is thrown. */
  change(change: ControllerChange, done: (error?: Error) => void = rethrow): void {
    const t = this.#parts.clock.nowS();
    this.#parts.host.call("change", [change], (outcome) => {
      if (outcome instanceof Error) return done(outcome);
      this.changes = merge(this.changes, { params: change.params, options: change.options });
      this.#parts.journal.write("/change", t, change);
      done();
    });
  }

  /** Drops what the controller built up while it was not the one driving. The newest plan serves until the next. */
  takeOver(): void {
    if (this.#solvesSinceReset > 1) this.#send({ reset: true });
  }

  /** Keeps the controller from learning anything from the motion since its last solve. */
  disregardMotion(): void {
    if (this.#solvesSinceReset > 0) this.#send({ reset: true });
  }

  /** Forgets the plan and the other cars too, for a car that has been put somewhere else. */
  reset(): void {
    this.#forget();
    this.#sightings.forget();
    const hasOpponents = (this.changes.params as CarChanges | undefined)?.opponents?.length;
    this.#send({ ...(hasOpponents && { params: { opponents: [] } }), reset: true });
  }

  /** Brings a controller that has replaced a lost one up to date. */
  resume(): void {
    this.#forget();
    this.#parts.journal.write("/controller", this.#parts.clock.nowS(), this.#parts.host.info.record);
    this.#send(this.changes, (error) => {
      this.#changesRefused = error && `the planner did not start again: ${error.message}`;
    });
  }

  #forget(): void {
    this.plan = this.failure = undefined;
    this.#tookS = 0;
  }

  /** For a change after which the controller starts afresh. Only a lost one refuses a reset, and `fault` reports that. */
  #send(change: ControllerChange, done: (error?: Error) => void = () => {}): void {
    this.#solvesSinceReset = 0;
    this.#obstacles.repeat();
    this.change(change, done);
  }
}
