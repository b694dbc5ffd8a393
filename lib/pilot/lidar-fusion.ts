import { type Estimate, perState } from "../estimation/samples.js";
import type { LocatorSetup, Whereabouts } from "../lidar/samples.js";
import type { CarState } from "../vehicle/state.js";
import type { Sample } from "./car.js";
import { Fusion } from "./fusion.js";

/** Longer than one turn of the slowest lidar, and its way to the locator. */
export const SILENCE_S = 0.35;
/** A match fixes the car between the walls. Along a plain corridor it may be this unsure, since the end shows in time. */
const ALONG_CORRIDOR_M = 3;

/** A knock, or wheelspin in a corridor, widens the uncertainty for a moment. Only one that lasts this long counts. */
const LASTING_S = 0.8;

export interface LocatorOutput {
  readonly estimate?: Estimate;
  readonly whereabouts?: Whereabouts;
}

/** Turns a locator's output into the car's state, and says how far it can be trusted. */
export class LidarFusion {
  whereabouts: Whereabouts | undefined;
  readonly #fusion: Fusion;
  #recent: Estimate[] = [];

  constructor({ estimation: { limits } }: Pick<LocatorSetup, "estimation">) {
    this.#fusion = new Fusion({ ...limits, positionM: Math.max(limits.positionM, ALONG_CORRIDOR_M) });
  }

  /** The last state for which the car was located. Its `arrivedS` is when it was measured. */
  get state(): Sample<CarState> | undefined {
    return this.#fusion.state;
  }

  get estimate(): Estimate | undefined {
    return this.#fusion.estimate;
  }

  /** A reason only that the controller must not start to drive. */
  get notReady(): string | undefined {
    return this.#fusion.notReady;
  }

  /** Gives what is wrong with an estimate that is no state at all. */
  take(t: number, { estimate, whereabouts }: LocatorOutput): string | undefined {
    this.whereabouts = whereabouts ?? this.whereabouts;
    if (!estimate) return undefined;
    this.#recent = [
      ...this.#recent.filter((each) => each.run === estimate.run && estimate.t - each.t < LASTING_S),
      estimate,
    ];
    const sigma = perState((name) => Math.min(...this.#recent.map((each) => each.sigma[name])));
    return this.#fusion.take(t, { ...estimate, sigma });
  }

  /** A reason that the controller must not drive. A person still may. */
  doubt(t: number): string | undefined {
    const { whereabouts } = this;
    if (!whereabouts) return "the lidar is silent: no scan has come yet";
    // A search holds scans up, so the locator's own doubt comes first.
    if (whereabouts.doubt !== undefined) return whereabouts.doubt;
    if (t - whereabouts.t > SILENCE_S) return `the lidar is silent: no scan has come for over ${SILENCE_S} s`;
    return this.#fusion.doubt(t, undefined);
  }
}
