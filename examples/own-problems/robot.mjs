// A differential-drive robot that crosses a room, between the obstacles of a ROS map.
import { fileURLToPath } from "node:url";
import { defineProblem, loadMap } from "mppi";

export const room = await loadMap(fileURLToPath(new URL("room.yaml", import.meta.url)), {
  values: "distance",
});

export const problem = defineProblem({
  state: ["x", "y", "heading"],
  control: {
    left: { min: -0.5, max: 1, sigma: 0.4 },
    right: { min: -0.5, max: 1, sigma: 0.4 },
  },
  params: { room, goal: { x: 9, y: 5 }, axleM: 0.35, radiusM: 0.22 },
  step: ({ x, y, heading }, { left, right }, p, dt) => ({
    x: x + (dt * (left + right) * Math.cos(heading)) / 2,
    y: y + (dt * (left + right) * Math.sin(heading)) / 2,
    heading: heading + (dt * (right - left)) / p.axleM,
  }),
  cost: {
    goal: ({ x, y }, _u, { goal }) => Math.hypot(x - goal.x, y - goal.y),
    obstacles: ({ x, y }, _u, p) => {
      const clearanceM = p.room.at(x, y) - p.radiusM;
      if (clearanceM < 0.03) return 1000;
      return 30 * Math.max(0, 0.25 - clearanceM) ** 2;
    },
  },
  terminalCost: ({ x, y }, { goal }) => 20 * Math.hypot(x - goal.x, y - goal.y),
  defaults: { rateHz: 10, horizonS: 5, lambda: 2 },
});

export const start = { x: 1, y: 1, heading: 0 };
export const durationS = 20;

/** @param {typeof start} state */
export const isAtGoal = ({ x, y }) => Math.hypot(x - problem.params.goal.x, y - problem.params.goal.y) < 0.2;

/** @param {typeof start} state */
export const hasCrashed = ({ x, y }) => problem.params.room.at(x, y) < problem.params.radiusM;
