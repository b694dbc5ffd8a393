import { messageOf } from "../base/errors.js";
import { merge } from "../base/merge.js";
import type { SampledRollout } from "../control/step.js";
import { nowS, type Sample } from "../hardware/device.js";
import type { ControllerChange, ControllerSetup, Solution } from "../logs/run/messages.js";
import type { RunLog } from "../logs/run/run-log.js";
import type { CarState, DriveCommand } from "../vehicle/state.js";
import type { ObstacleRelay } from "./obstacles.js";
import { Planner, PlannerLostError } from "./planner.js";
import type { PlannerInfo } from "./planner-protocol.js";

/** A planner silent for this long is replaced. */
const HUNG_S = 2;
const START_TIMEOUT_S = 60;
const RESTART_INTERVAL_S = 1;
/** A tick that comes a little early still reads its own step of the plan. */
const EARLY_PERIODS = 0.2;

/** A solution, and the time from which its plan runs. */
export class TimedPlan {
  constructor(
    readonly solution: Solution,
    readonly startS: number,
    readonly periodS: number,
  ) {}

  /** Past the plan's end, its last control. */
  at(timeS: number): DriveCommand {
    const { plan } = this.solution;
    const step = Math.floor((timeS - this.startS) / this.periodS + EARLY_PERIODS);
    return plan[Math.min(step, plan.length - 1)];
  }
}

/** Keeps a planner running, holds its newest plan, and logs each call so that a replay can repeat it. */
export class Pilot {
  readonly info: PlannerInfo;
  readonly #setup: ControllerSetup;
  readonly #timeoutS: number;
  #log: RunLog | undefined;
  #planner: Planner;
  #starting = false;
  #startedAtS = nowS();
  #solving = false;
  #plan: TimedPlan | undefined;
  #failure: string | undefined;
  #changes: ControllerChange = {};
  #obstacles: ObstacleRelay | undefined;
  #obstaclesRefused: string | undefined;

  private constructor(setup: ControllerSetup, timeoutS: number, planner: Planner, info: PlannerInfo) {
    this.#setup = setup;
    this.#timeoutS = timeoutS;
    this.#planner = planner;
    this.info = info;
  }

  static async start(setup: ControllerSetup, timeoutS: number): Promise<Pilot> {
    const planner = new Planner();
    try {
      return new Pilot(setup, timeoutS, planner, await planner.call("create", setup));
    } catch (error) {
      planner.kill("the planner did not start");
      throw error;
    }
  }

  get periodS(): number {
    return 1 / this.info.options.rateHz;
  }

  get pid(): number | undefined {
    return this.#planner.pid;
  }

  get plan(): TimedPlan | undefined {
    return this.#plan;
  }

  /** Every change that the planner has accepted, merged. */
  get changes(): ControllerChange {
    return this.#changes;
  }

  get idle(): boolean {
    return !this.#solving && !this.#starting && this.#planner.lost === undefined;
  }

  get fault(): string | undefined {
    if (this.#starting) return "the planner is starting again";
    if (this.#planner.lost !== undefined) return this.#planner.lost;
    if (this.#planner.waitedS > this.#timeoutS) return this.#lateness;
    if (this.#failure !== undefined) return this.#failure;
    if (this.#obstaclesRefused !== undefined) return this.#obstaclesRefused;
    const recent = this.#plan && nowS() - this.#plan.startS <= 2 * (this.#timeoutS + this.periodS);
    return recent ? undefined : "there is no recent plan";
  }

  get #lateness(): string {
    return `the planner is late: a solve has taken over ${this.#timeoutS} s (drive.safety.solveTimeoutS)`;
  }

  logTo(log: RunLog | undefined): void {
    this.#log = log;
    log?.controller({ ...this.#setup, ...this.info.record });
  }

  /** From now on, each new list of obstacles goes to the planner with the next solve. */
  heed(obstacles: ObstacleRelay): void {
    this.#obstacles = obstacles;
  }

  /** Plans from `sample`. `onOutcome` runs before the logging, which the command must not wait for. */
  async solve(sample: Sample<CarState>, applied: DriveCommand, onOutcome: () => void): Promise<void> {
    const startS = nowS();
    const elapsedS = this.#plan ? startS - this.#plan.startS : this.periodS;
    const inputs = { elapsedS, ageS: Math.max(0, startS - sample.arrivedS), applied };
    this.#solving = true;
    void this.#giveObstacles(startS);
    const outcome = await this.#planner.call("step", sample.value, inputs).catch((error: Error) => error);
    this.#solving = false;
    if (outcome instanceof PlannerLostError) return;
    if (outcome instanceof Error) this.#failure = `a solve failed: ${outcome.message}`;
    else {
      this.#failure = nowS() - startS > this.#timeoutS ? this.#lateness : undefined;
      this.#plan = new TimedPlan(outcome, startS, this.periodS);
    }
    onOutcome();
    this.#log?.solve(startS, sample.value, inputs, outcome);
  }

  /** Rejects, having changed nothing, if the controller refuses. */
  async change(change: Pick<ControllerChange, "params"> | Pick<ControllerChange, "options">): Promise<void> {
    if (this.#starting) throw new Error("The planner is starting again. Try again in a moment.");
    await this.#apply(change);
    this.#changes = merge(this.#changes, change);
  }

  /** Drops what the plan has built up while it was not the one driving. */
  reset(): void {
    this.#obstacles?.repeat();
    // A planner that is lost or starting has nothing to drop, and `fault` reports it.
    if (!this.#starting) this.#apply({ reset: true }).catch(() => {});
  }

  async rollouts(count: number): Promise<readonly SampledRollout<CarState>[]> {
    return this.fault === undefined ? this.#planner.call("rollouts", count) : [];
  }

  /** Replaces a planner that has died or hung. Sending it a large map is slow, so the car must be at rest. */
  revive(): void {
    if (this.#planner.waitedS > (this.#starting ? START_TIMEOUT_S : HUNG_S))
      this.#planner.kill("the planner hung");
    if (this.#starting || this.#planner.lost === undefined) return;
    if (nowS() - this.#startedAtS >= RESTART_INTERVAL_S) void this.#restart();
  }

  close(): void {
    this.#planner.kill("the run has ended");
  }

  /** The planner answers in order, so the solve need not wait. */
  async #giveObstacles(timeS: number): Promise<void> {
    try {
      const obstacles = this.#obstacles?.take(timeS);
      if (!obstacles) return;
      await this.change({ params: { obstacles } });
      this.#obstaclesRefused = undefined;
    } catch (error) {
      this.#obstaclesRefused = `the planner did not take the obstacles: ${messageOf(error)}`;
    }
  }

  async #apply(change: ControllerChange): Promise<void> {
    const atS = nowS();
    const error = await this.#planner.call("change", change).catch((refusal: Error) => refusal);
    if (error) throw error;
    this.#log?.change(atS, change);
  }

  async #restart(): Promise<void> {
    this.#starting = true;
    this.#plan = this.#failure = undefined;
    this.#obstacles?.repeat();
    this.#planner = new Planner();
    try {
      const { record } = await this.#planner.call("create", this.#setup);
      this.#log?.write("/controller", nowS(), record);
      await this.#apply(this.#changes);
    } catch (error) {
      this.#planner.kill(`the planner did not start again: ${messageOf(error)}`);
    }
    this.#starting = false;
    this.#startedAtS = nowS();
  }
}
