import { z } from "zod";
import { section } from "../base/schema.js";

export const MAX_OBSTACLES = 256;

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
