import { type Feed, nowS, type Sample } from "../hardware/device.js";
import type { ObstacleList } from "../hardware/feeds/obstacles.js";
import type { Pose } from "../track/track.js";
import { movedOn } from "../vehicle/obstacles.js";
import { MAX_OBSTACLES, type Obstacle } from "../vehicle/settings.js";

/** Hands on each new list of a feed, together with the settings' own obstacles. */
export class ObstacleRelay {
  readonly #startS = nowS();
  #taken: Sample<ObstacleList> | undefined;

  constructor(
    readonly feed: Feed<ObstacleList>,
    private readonly own: readonly Obstacle[],
  ) {}

  /** The obstacles as they are at `timeS`, unless the newest list has been taken already. */
  take(car: Pose, timeS: number): Obstacle[] | undefined {
    const { latest } = this.feed;
    if (!latest || latest === this.#taken) return undefined;
    this.#taken = latest;
    const all = [
      ...movedOn(latest.value.obstacles, timeS - latest.arrivedS),
      ...movedOn(this.own, timeS - this.#startS),
    ];
    if (all.length <= MAX_OBSTACLES) return all;
    const gapM = ({ x, y, radiusM }: Obstacle): number => Math.hypot(x - car.x, y - car.y) - radiusM;
    return all.sort((a, b) => gapM(a) - gapM(b)).slice(0, MAX_OBSTACLES);
  }

  /** Offers the newest list again, for a controller that has forgotten how old its own is. */
  repeat(): void {
    this.#taken = undefined;
  }
}
