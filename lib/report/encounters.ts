import type { Pose } from "../track/track.js";
import type { Obstacle } from "../vehicle/settings.js";

/** From the car's centre to an obstacle's rim. */
const NEAR_M = 3;
const MOST_ENCOUNTERS = 500;

/** Finds where each moving obstacle was at the closest moment of each meeting with the car. */
export class Encounters {
  readonly places: Obstacle[] = [];
  /** The meetings under way, by the obstacle's index. */
  readonly #open = new Map<number, { readonly gapM: number; readonly place: number }>();

  add(car: Pick<Pose, "x" | "y">, obstacles: readonly Obstacle[]): void {
    for (const [index, obstacle] of obstacles.entries()) {
      if (!obstacle.vx && !obstacle.vy) continue;
      const gapM = Math.hypot(obstacle.x - car.x, obstacle.y - car.y) - obstacle.radiusM;
      const closest = this.#open.get(index) ?? { gapM: NEAR_M, place: this.places.length };
      if (gapM > NEAR_M) {
        this.#open.delete(index);
      } else if (gapM < closest.gapM && closest.place < MOST_ENCOUNTERS) {
        this.places[closest.place] = obstacle;
        this.#open.set(index, { gapM, place: closest.place });
      }
    }
  }

  /** The car goes no further from here. */
  end(): void {
    this.#open.clear();
  }
}
