import type { Obstacle } from "./settings.js";

/** Where the obstacles are after keeping their velocities for this long. */
export function movedOn(obstacles: readonly Obstacle[], elapsedS: number): Obstacle[] {
  return obstacles.map((obstacle) => {
    const { x, y, vx = 0, vy = 0 } = obstacle;
    return { ...obstacle, x: x + vx * elapsedS, y: y + vy * elapsedS };
  });
}
