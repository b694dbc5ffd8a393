import { clamp } from "../base/math.js";
import type { BrakeSettings } from "../safety/settings.js";
import type { DriveCommand } from "../vehicle/state.js";
import { SpeedWatch } from "./speed-watch.js";

/** A stop goes on for this long after the car rests, in case the wheels had only locked. */
const SETTLE_S = 0.3;

export type Phase = "driving" | "stopping" | "idle";

export interface Output extends DriveCommand {
  /** While `stopping`, a negative throttle means the brake even where reverse is allowed. */
  readonly phase: Phase;
}

export interface Outlet {
  /** A negative throttle brakes a moving car, but reverses one at rest. */
  readonly brakeReverses: boolean;
  /** Gives whether the output can reach the car. */
  put(output: Output): boolean;
}

/** The last step before any car: it keeps a brake from reversing it, and carries a stop through to rest. */
export class OutputStage {
  readonly speed: SpeedWatch;
  readonly #settings: BrakeSettings;
  readonly #outlet: Outlet;
  #output: Output = { steering: 0, throttle: 0, phase: "idle" };
  #stopBeganS = 0;
  #movedS = 0;

  constructor(settings: BrakeSettings, outlet: Outlet) {
    this.#settings = settings;
    this.#outlet = outlet;
    this.speed = new SpeedWatch(settings.stop.decelerationMps2);
  }

  get output(): Output {
    return this.#output;
  }

  /** Ends any stop. */
  send(t: number, { steering, throttle }: DriveCommand, allowReverse = false): void {
    const mayReverse = this.#outlet.brakeReverses && !this.speed.rollsForward(t);
    const lowest = mayReverse && !(allowReverse || this.#settings.allowReverse) ? 0 : -1;
    this.#put(t, {
      steering: clamp(steering, -1, 1),
      throttle: clamp(throttle, lowest, 1),
      phase: "driving",
    });
  }

  /** Begins a stop, unless the car is not being driven. Without `steering`, the steering holds. */
  stop(t: number, steering = Number.NaN): void {
    if (Number.isFinite(steering)) this.#output = { ...this.#output, steering: clamp(steering, -1, 1) };
    if (this.#output.phase === "driving") this.beginStop(t);
  }

  /** Brakes until the car rests or `stop.maxS` has passed, and then stays at neutral. */
  beginStop(t: number): void {
    this.#stopBeganS = this.#movedS = t;
    this.#brake(t);
  }

  /** Puts the output out again, as a stop has changed it by now. */
  repeat(t: number): void {
    if (this.#output.phase === "stopping") this.#brake(t);
    else this.#put(t, this.#output);
  }

  #brake(t: number): void {
    const { steering } = this.#output;
    const { brake, maxS } = this.#settings.stop;
    if (!this.speed.rests(t)) this.#movedS = t;
    const share = this.#outlet.brakeReverses ? this.speed.brakeShare(t) : 1;
    if (t - this.#stopBeganS > maxS || t - this.#movedS > SETTLE_S)
      this.#put(t, { steering, throttle: 0, phase: "idle" });
    else this.#put(t, { steering, throttle: 0 - brake * share, phase: "stopping" });
  }

  #put(t: number, output: Output): void {
    this.#output = output;
    // Out of reach, the car brakes no more than it did, whatever is asked of it.
    this.speed.observeThrottle(this.#outlet.put(output) ? output.throttle : 0, t);
  }
}
