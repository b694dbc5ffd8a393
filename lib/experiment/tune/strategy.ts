// An evolution strategy on the unit cube, with a step size for each axis. It uses only ranks, so noise in the
// scores slows it but does not mislead it.
import { clamp } from "../../base/math.js";
import { Random } from "../../base/random.js";

const FIRST_STEP = 0.18;
const LEAST_STEP = 0.03;
/** The share of the way that a step size moves toward the spread of a generation's better half. */
const STEP_RATE = 0.3;

export class EvolutionStrategy {
  /** The best guess so far. It averages many good points, so noise flatters it less than the best single one. */
  centre: readonly number[];
  #steps: readonly number[];
  readonly #random: Random;

  constructor(start: readonly number[], seed: number) {
    this.centre = start;
    this.#steps = start.map(() => FIRST_STEP);
    this.#random = new Random(seed, 7);
  }

  /** Points in mirrored pairs, so that a slope shows in few of them. */
  ask(count: number): number[][] {
    let direction: number[] = [];
    return Array.from({ length: count }, (_, index) => {
      direction = index % 2 ? direction.map((value) => -value) : this.centre.map(() => this.#random.normal());
      return this.centre.map((value, axis) => clamp(value + this.#steps[axis] * direction[axis], 0, 1));
    });
  }

  /** Lower scores are better. */
  tell(points: readonly (readonly number[])[], scores: readonly number[]): void {
    const better = [...points.keys()].sort((a, b) => scores[a] - scores[b]).slice(0, points.length >> 1);
    const weights = better.map((_, rank) => Math.log((better.length + 0.5) / (rank + 1)));
    const total = weights.reduce((sum, weight) => sum + weight);
    const average = (measure: (point: readonly number[]) => number): number =>
      better.reduce((sum, index, rank) => sum + (weights[rank] / total) * measure(points[index]), 0);
    this.#steps = this.#steps.map((step, axis) => {
      const spread = average((point) => (point[axis] - this.centre[axis]) ** 2);
      return Math.max(LEAST_STEP, Math.sqrt(step ** 2 + STEP_RATE * (spread - step ** 2)));
    });
    this.centre = this.centre.map((_, axis) => average((point) => point[axis]));
  }
}
