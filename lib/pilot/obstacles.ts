import { movedOn } from "../vehicle/obstacles.js";
import { MAX_OBSTACLES, type Obstacle } from "../vehicle/settings.js";
import type { ObstacleSample } from "./car.js";

/** Hands on each new list that the car senses, together with the settings' own obstacles. */
export class ObstacleRelay {
  #startS: number | undefined;
  #taken: ObstacleSample | undefined;

  constructor(private readonly own: readonly Obstacle[]) {}

  /**
   * The obstacles as they are at `t`, unless this list has been taken already. Throws if they are too many, since
   * any that was left out could be the one in the way.
   */
  take(list: ObstacleSample | undefined, t: number): Obstacle[] | undefined {
    this.#startS ??= t;
    if (!list || list === this.#taken) return undefined;
    this.#taken = list;
    const { obstacles } = list.value;
    if (obstacles.length + this.own.length > MAX_OBSTACLES) {
      throw new RangeError(
        `${obstacles.length} from drive.obstacles and ${this.own.length} from the settings are over ` +
          `${MAX_OBSTACLES} together. Send fewer, or list fewer`,
      );
    }
    return [...movedOn(obstacles, t - list.arrivedS), ...movedOn(this.own, t - this.#startS)];
  }

  /** Offers the newest list again, for a controller that has forgotten how old its own is. */
  repeat(): void {
    this.#taken = undefined;
  }
}
