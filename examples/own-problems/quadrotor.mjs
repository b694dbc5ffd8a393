// A quadrotor that flies round pillars and hovers at a goal. It is flown by thrust and body rates, as a flight
// controller's rate mode takes them; its attitude is a quaternion.
import { defineProblem } from "mppi";

export const problem = defineProblem({
  state: ["x", "y", "z", "vx", "vy", "vz", "qw", "qx", "qy", "qz"],
  control: {
    // In units of its weight.
    thrust: { min: 0, max: 2, sigma: 0.2 },
    rollRate: { min: -4, max: 4, sigma: 0.8 },
    pitchRate: { min: -4, max: 4, sigma: 0.8 },
    yawRate: { min: -2, max: 2, sigma: 0.3 },
  },
  params: {
    gravity: 9.81,
    dragPerS: 0.2,
    goal: [8, 3, 2],
    pillars: [
      { x: 2.5, y: 0.8, radiusM: 0.5 },
      { x: 5.2, y: 2.6, radiusM: 0.6 },
      { x: 5.5, y: -0.2, radiusM: 0.5 },
    ],
  },
  helpers: {
    /** @type {(values: number[]) => number} */
    squared: (values) => values.reduce((sum, value) => sum + value * value, 0),
  },
  step: (s, u, p, dt) => {
    const [a, b, c] = [u.rollRate, u.pitchRate, u.yawRate].map((rate) => (rate * dt) / 2);
    const turned = [
      s.qw - s.qx * a - s.qy * b - s.qz * c,
      s.qx + s.qw * a + s.qy * c - s.qz * b,
      s.qy + s.qw * b + s.qz * a - s.qx * c,
      s.qz + s.qw * c + s.qx * b - s.qy * a,
    ];
    const scale = 1 / Math.hypot(...turned);
    const [qw, qx, qy, qz] = turned.map((part) => part * scale);
    const lift = u.thrust * p.gravity;
    const vx = s.vx + dt * (lift * 2 * (qx * qz + qw * qy) - p.dragPerS * s.vx);
    const vy = s.vy + dt * (lift * 2 * (qy * qz - qw * qx) - p.dragPerS * s.vy);
    const vz = s.vz + dt * (lift * (1 - 2 * (qx * qx + qy * qy)) - p.gravity - p.dragPerS * s.vz);
    return { x: s.x + dt * vx, y: s.y + dt * vy, z: s.z + dt * vz, vx, vy, vz, qw, qx, qy, qz };
  },
  cost: {
    goal: (s, _u, { goal }) => 4 * Math.hypot(s.x - goal[0], s.y - goal[1], s.z - goal[2]),
    calm: (s, _u, p) => 0.4 * p.squared([s.vx, s.vy, s.vz]) + 10 * p.squared([s.qx, s.qy, s.qz]),
    obstacles: (s, _u, p) => {
      let cost = s.z < 0.3 ? 1000 : 0;
      for (const { x, y, radiusM } of p.pillars) {
        if (p.squared([s.x - x, s.y - y]) < (radiusM + 0.3) ** 2) cost += 1000;
      }
      return cost;
    },
  },
  typicalState: { z: 2, qw: 1 },
  defaults: {
    rateHz: 25,
    horizonS: 1.4,
    lambda: 3,
    initialControl: { thrust: 1 },
    nominalControl: { thrust: 1 },
  },
});

export const start = { x: 0, y: 0, z: 1, vx: 0, vy: 0, vz: 0, qw: 1, qx: 0, qy: 0, qz: 0 };
export const durationS = 8;

const { goal, pillars } = problem.params;

/** @param {typeof start} s */
export const isAtGoal = (s) => Math.hypot(s.x - goal[0], s.y - goal[1], s.z - goal[2]) < 0.25;

/** @param {typeof start} s */
export const hasCrashed = (s) =>
  s.z < 0 || pillars.some(({ x, y, radiusM }) => Math.hypot(s.x - x, s.y - y) < radiusM + 0.15);
