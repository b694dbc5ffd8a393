import type { Scan } from "../base/scan.js";
import type { BrakeSettings } from "../safety/settings.js";
import type { Opponent } from "../vehicle/opponents.js";
import type { Obstacle } from "../vehicle/settings.js";
import type { CarState, DriveCommand } from "../vehicle/state.js";
import type { Car, ObstacleSample, Senses, SightingSample } from "./car.js";
import { type Output, OutputStage } from "./output.js";

/** What the car reports at one moment. */
export interface Report {
  readonly t: number;
  /** Without one, the car is located from its scans. */
  readonly state?: CarState;
  readonly scan?: Scan;
  readonly wheelsMps?: number;
  readonly yawRate?: number;
  /** All of them. Without a list, the controller keeps those that it has. */
  readonly obstacles?: readonly Obstacle[];
  /** Without a list, a scan is searched for them. */
  readonly opponents?: readonly Opponent[];
}

const NO_CHECKS: Senses["checks"] = [];
const SOURCE = { name: "the car" };

/** A car with no devices, whose time is that of its last report. */
export class WaitingCar implements Car {
  obstacles: ObstacleSample | undefined;
  sighting: SightingSample | undefined;
  applied: DriveCommand | undefined;
  /** Whether the last command was meant to drive backwards. */
  reverses = false;
  stage!: OutputStage;
  #senses: Senses = { t: 0, checks: NO_CHECKS, throttle: 0 };

  constructor(private readonly brakes: BrakeSettings) {
    this.reset();
  }

  get braking(): boolean {
    return this.stage.output.phase === "stopping";
  }

  /** Forgets its speed and its last command. */
  reset(): void {
    const put = ({ steering, throttle }: Output): boolean => {
      this.applied = { steering, throttle };
      return true;
    };
    this.applied = this.sighting = undefined;
    this.stage = new OutputStage(this.brakes, { brakeReverses: true, put });
  }

  /** `doubt` is a locator's reason that the controller must not drive, and `seen` what its scan showed. */
  take(
    { t, state, wheelsMps, obstacles, opponents }: Report,
    doubt?: string,
    seen?: SightingSample["value"],
  ): void {
    const times = { stampS: t, arrivedS: t };
    this.obstacles = obstacles && { value: { obstacles }, ...times };
    const sighting = opponents ? { opponents } : seen;
    this.sighting = sighting && { value: sighting, ...times };
    if (wheelsMps !== undefined) this.stage.speed.observeWheels(Math.abs(wheelsMps), t);
    this.#senses = {
      t,
      checks: NO_CHECKS,
      source: doubt === undefined ? SOURCE : { ...SOURCE, doubt },
      state: state && { value: state, ...times },
      wheelsMps: wheelsMps === undefined ? undefined : { value: wheelsMps, atS: t },
      throttle: this.stage.output.throttle,
    };
  }

  nowS(): number {
    return this.#senses.t;
  }

  sense(): Senses {
    return this.#senses;
  }

  send(command: DriveCommand, reverses = false): void {
    this.reverses = reverses;
    this.stage.send(this.nowS(), command, reverses);
  }

  stop(steering: number | undefined): void {
    this.stage.stop(this.nowS(), steering);
    this.stage.repeat(this.nowS());
  }

  observeSpeed(forwardMps: number): void {
    this.stage.speed.observeState(forwardMps, this.nowS());
  }
}
