import { z } from "zod";
import { section } from "../base/schema.js";

export const MAX_OBSTACLES = 256;
export const MAX_CLUTTER = 48;

/** Circles in the track's frame, which keep their velocity from the moment that they are given. */
export const obstaclesSchema = z
  .array(
    section({
      x: z.number(),
      y: z.number(),
      radiusM: z.number().min(0).max(1000),
      vx: z.number().min(-150).max(150).optional(),
      vy: z.number().min(-150).max(150).optional(),
    }),
  )
  .max(MAX_OBSTACLES)
  .readonly();

export type Obstacle = z.output<typeof obstaclesSchema>[number];

/** Where the obstacles are after keeping their velocities for this long. */
export function movedOn(obstacles: readonly Obstacle[], elapsedS: number): Obstacle[] {
  return obstacles.map((obstacle) => {
    const { x, y, vx = 0, vy = 0 } = obstacle;
    return { ...obstacle, x: x + vx * elapsedS, y: y + vy * elapsedS };
  });
}

/** At most `count` of them: those whose rims are nearest to the place. */
export function nearest(
  obstacles: readonly Obstacle[],
  place: { readonly x: number; readonly y: number },
  count: number,
): readonly Obstacle[] {
  if (obstacles.length <= count) return obstacles;
  const gapM = ({ x, y, radiusM }: Obstacle): number => Math.hypot(x - place.x, y - place.y) - radiusM;
  return [...obstacles].sort((a, b) => gapM(a) - gapM(b)).slice(0, count);
}

/** Where a controller takes its obstacles to be: each keeps its velocity from when its list was given. */
export class KnownObstacles {
  #list: readonly Obstacle[] = [];
  #givenS: number | undefined;

  /** Anything but a list changes nothing. Without a time, the list holds from when it is first asked for. */
  give(list: unknown, t?: number): void {
    if (Array.isArray(list)) [this.#list, this.#givenS] = [list, t];
  }

  at(t: number): Obstacle[] {
    this.#givenS ??= t;
    return movedOn(this.#list, t - this.#givenS);
  }
}
