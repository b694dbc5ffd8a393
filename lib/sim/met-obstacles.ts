import type { Pose } from "../track/track.js";
import type { Obstacle } from "../vehicle/settings.js";

/** From the car's centre to an obstacle's rim. */
const NEAR_M = 3;
const MOST_MEETINGS = 500;

/** The obstacles of a run, for a map of it. */
export class MetObstacles {
  /** The first list that had any. */
  first: readonly Obstacle[] = [];
  /** Those that moved or came later, at the closest moment of each meeting with the car. */
  readonly met: Obstacle[] = [];
  /** The meetings under way, by the obstacle's index. */
  readonly #open = new Map<number, { readonly gapM: number; readonly place: number }>();

  add(car: Pick<Pose, "x" | "y">, obstacles: readonly Obstacle[]): void {
    if (this.first.length === 0) this.first = obstacles;
    for (const index of this.#open.keys()) if (index >= obstacles.length) this.#open.delete(index);
    for (const [index, obstacle] of obstacles.entries()) {
      const { x, y, radiusM } = obstacle;
      if (x === this.first[index]?.x && y === this.first[index].y) continue;
      const gapM = Math.hypot(x - car.x, y - car.y) - radiusM;
      const closest = this.#open.get(index) ?? { gapM: NEAR_M, place: this.met.length };
      if (gapM > NEAR_M) {
        this.#open.delete(index);
      } else if (gapM < closest.gapM && closest.place < MOST_MEETINGS) {
        this.met[closest.place] = obstacle;
        this.#open.set(index, { gapM, place: closest.place });
      }
    }
  }

  /** The car goes no further from here. */
  end(): void {
    this.#open.clear();
  }
}
