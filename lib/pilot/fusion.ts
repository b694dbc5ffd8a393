import { limitPassed } from "../estimation/live/limits.js";
import type { Estimate } from "../estimation/samples.js";
import type { EstimationSettings } from "../estimation/settings.js";
import type { CarState } from "../vehicle/state.js";
import type { Sample } from "./car.js";

/** Long enough for the gate to see it. */
const RESTART_HOLD_S = 0.5;
/** Uncertainty rises between fixes, so an estimate that has only just met its limits would soon pass them. */
const SETTLING_S = 1;

/** Turns an estimator's output into the car's state, and says how far it can be trusted. */
export class Fusion {
  /** Unset until the heading is known. Its `arrivedS` is when it was measured. */
  state: Sample<CarState> | undefined;
  estimate: Estimate | undefined;
  #unfitS = Number.NEGATIVE_INFINITY;
  #restartedS = Number.NEGATIVE_INFINITY;

  constructor(private readonly limits: EstimationSettings["limits"]) {}

  /** A reason only that the controller must not start to drive. */
  get notReady(): string | undefined {
    const settling = this.estimate && this.estimate.t - this.#unfitS < SETTLING_S;
    return settling ? "the estimate is still settling" : undefined;
  }

  /** Gives what is wrong with an estimate that is no state at all. */
  take(t: number, estimate: Estimate): string | undefined {
    if (this.estimate && estimate.run !== this.estimate.run) this.#restartedS = t;
    this.estimate = estimate;
    if (limitPassed(estimate, this.limits)) this.#unfitS = estimate.t;
    if (!estimate.headingKnown) return undefined;
    if (!Object.values(estimate.state).every(Number.isFinite)) return "the estimate is not finite";
    this.state = { value: estimate.state, stampS: estimate.t, arrivedS: estimate.t };
    return undefined;
  }

  /**
   * A reason that the controller must not drive. A person still may, which is how the heading is found.
   * `sensorFault` is what the sensors lack, which explains it.
   */
  doubt(t: number, sensorFault: string | undefined): string | undefined {
    if (!this.estimate) return sensorFault;
    if (t - this.#restartedS < RESTART_HOLD_S) return "the estimate was lost, and has started again";
    const passed = limitPassed(this.estimate, this.limits);
    return passed && sensorFault ? `${passed}: ${sensorFault}` : passed;
  }
}
