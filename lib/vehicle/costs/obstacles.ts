import { z } from "zod";
import { costTerm } from "../cost-term.js";
import { CIRCLE_FLOATS, type Circle, obstacleTree, writeCircles } from "../obstacle-tree.js";
import { movedOn, nearest, type Obstacle, obstaclesSchema } from "../obstacles.js";

/** Up to this many travel in the parameters. A longer list goes into the solve's table, which costs a GPU a copy. */
const FEW = 16;

const settings = {
  /** Circles to avoid, each with a centre `x`, `y`, a `radiusM` and optionally a constant velocity `vx`, `vy`. */
  obstacles: obstaclesSchema.optional(),
  /** The gap to an obstacle below which a plan pays. Keep it above the distance driven in one step. */
  clearanceM: z.number().min(0.01).max(20).optional(),
};

/** The list as it was given, and how long ago. */
interface AgedList {
  readonly obstacles: readonly Obstacle[];
  readonly ageS: number;
}

function packed(circles: readonly Circle[]): Float32Array {
  const floats = new Float32Array(FEW * CIRCLE_FLOATS);
  writeCircles(floats, 0, circles);
  return floats;
}

export default costTerm({
  settings,
  live: {
    ...settings,
    /**
     * Still circles that a lidar sees.
     *
     * They are kept apart from `obstacles`, so that neither list replaces the other.
     */
    clutter: obstaclesSchema.optional(),
  },
  paper: {
    weights: {
      /** For coming within `clearanceM` of an obstacle. A hit costs ten times this at every later step. */
      obstacles: 100,
    },
    obstacles: [],
    clearanceM: 0.6,
    ...({} as { clutter?: readonly Obstacle[] }),
  },
  race: { weights: { obstacles: 1500 }, clearanceM: 0.7 },
  isOn: ({ obstacles, clutter = [] }) => obstacles.length + clutter.length > 0,
  params: ({ weights, clearanceM }) => ({ weight: weights.obstacles, clearanceM, count: 0, few: packed([]) }),

  adapt({ obstacles, clutter = [] }, situation, last: AgedList | undefined): AgedList {
    const { placed, state, elapsedS, delayS, marginM, obstacleLimit, change, useTable } = situation;
    const ageS = last?.obstacles === obstacles ? last.ageS + elapsedS : 0;
    const seen = nearest([...movedOn(obstacles, ageS + delayS), ...clutter], state, obstacleLimit);
    // A body that is shorter than a rollout's step could jump a thin obstacle.
    const { body, targetSpeed } = situation.settings;
    const halfStepM = (Math.max(targetSpeed, state.vx) * situation.dtS) / 2;
    const jumpM = situation.race ? Math.max(halfStepM - body.lengthM / 2 - body.marginM, 0) : 0;
    const circles = seen.map(({ x, y, vx = 0, vy = 0, radiusM }) => ({
      x: x - placed.offset.x,
      y: y - placed.offset.y,
      vx,
      vy,
      radiusM: radiusM + marginM + jumpM,
    }));
    change({ count: circles.length });
    if (circles.length > FEW) useTable(obstacleTree(circles), 0);
    else change({ few: packed(circles) });
    return { obstacles, ageS };
  },
});
