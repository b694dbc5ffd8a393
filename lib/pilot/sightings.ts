import type { Obstacle } from "../vehicle/obstacles.js";
import { drivenOn, type Opponent } from "../vehicle/opponents.js";
import type { SightingSample } from "./car.js";

/** With no newer list, the cars of the last one drive on as predicted for this long, and are then gone. */
const KEPT_S = 0.5;

/** What `setParams` is given. */
export interface SightingParams {
  opponents?: readonly Opponent[];
  clutter?: readonly Obstacle[];
}

/** Hands on each new list of other cars. While there are none, the controller is left alone. */
export class SightingRelay {
  #taken: SightingSample | undefined;
  #sent = { opponents: 0, clutter: 0 };

  take(sample: SightingSample | undefined, t: number): SightingParams {
    const newest = sample ?? this.#taken;
    const isFresh = newest !== undefined && t - newest.arrivedS <= KEPT_S;
    if (isFresh && newest === this.#taken) return {};
    this.#taken = isFresh ? newest : undefined;
    const { opponents = [], clutter = [] } = this.#taken?.value ?? {};
    const params: SightingParams = {};
    if (opponents.length + this.#sent.opponents > 0)
      params.opponents = drivenOn(opponents, t - (this.#taken?.arrivedS ?? t));
    if (clutter.length + this.#sent.clutter > 0) params.clutter = clutter;
    this.#sent = { opponents: opponents.length, clutter: clutter.length };
    return params;
  }

  /** Drops the last list, so that the next call clears it unless there is a newer one. */
  forget(): void {
    this.#taken = undefined;
  }
}
