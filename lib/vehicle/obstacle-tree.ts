// Sorts obstacles into nested groups of neighbours, each within a circle, so that a rollout can pass over a far
// group with one test. ObstacleTree in native/core/car/obstacle_search.hpp has the layout.
import { MAX_OBSTACLES, type Obstacle } from "./obstacles.js";
import { FIRST_FLOAT } from "./traffic/table.js";

/** In the kernel's frame, at the rollouts' start. */
export type Circle = Required<Obstacle>;

const BRANCHES = 4;
export const CIRCLE_FLOATS = 5;
const GROUP_FLOATS = CIRCLE_FLOATS + 1;
/** Groups are made to be tight this far into a rollout, about half-way. Only the speed depends on it. */
const TIGHT_AT_S = 1;
/** A group's circle is wider by these, which far exceed what float32 rounds off. */
const SLACK = { fixedM: 0.01, share: 1e-5 };

/** Where an obstacle will be, and how far it goes until then. Neighbours are alike in all four. */
const AXES: readonly ((circle: Circle) => number)[] = [
  ({ x, vx }) => x + vx * TIGHT_AT_S,
  ({ y, vy }) => y + vy * TIGHT_AT_S,
  ({ vx }) => vx * TIGHT_AT_S,
  ({ vy }) => vy * TIGHT_AT_S,
];

export function writeCircles(floats: Float32Array, start: number, circles: readonly Circle[]): void {
  let at = start;
  for (const { x, y, vx, vy, radiusM } of circles) {
    floats[at++] = x;
    floats[at++] = y;
    floats[at++] = vx;
    floats[at++] = vy;
    floats[at++] = radiusM;
  }
}

function spanOf(values: readonly number[]): { middle: number; width: number } {
  const [low, high] = [Math.min(...values), Math.max(...values)];
  return { middle: (low + high) / 2, width: high - low };
}

/** Halves the list across its widest axis, again and again, so that each aligned run is compact. */
function byNeighbours(circles: readonly Circle[]): Circle[] {
  const axes = AXES.map((axis) => circles.map(axis));
  const split = (indices: number[]): number[] => {
    if (indices.length <= BRANCHES) return indices;
    const widths = axes.map((axis) => spanOf(indices.map((index) => axis[index])).width);
    const widest = axes[widths.indexOf(Math.max(...widths))] ?? axes[0];
    indices.sort((a, b) => widest[a] - widest[b]);
    const half = 2 ** (Math.ceil(Math.log2(indices.length)) - 1);
    return split(indices.slice(0, half)).concat(split(indices.slice(half)));
  };
  return split([...circles.keys()]).map((index) => circles[index]);
}

function writeGroup(table: Float32Array, at: number, members: readonly Circle[]): void {
  const x = spanOf(members.map((member) => member.x)).middle;
  const y = spanOf(members.map((member) => member.y)).middle;
  const vx = spanOf(members.map((member) => member.vx)).middle;
  const vy = spanOf(members.map((member) => member.vy)).middle;
  let [radiusM, growthMps] = [0, 0];
  for (const member of members) {
    radiusM = Math.max(radiusM, Math.sqrt((member.x - x) ** 2 + (member.y - y) ** 2) + member.radiusM);
    growthMps = Math.max(growthMps, Math.sqrt((member.vx - vx) ** 2 + (member.vy - vy) ** 2));
  }
  radiusM += SLACK.fixedM + SLACK.share * (radiusM + Math.abs(x) + Math.abs(y));
  growthMps += SLACK.share * (growthMps + Math.abs(vx) + Math.abs(vy));
  writeCircles(table, at, [{ x, y, vx, vy, radiusM }]);
  table[at + CIRCLE_FLOATS] = growthMps;
}

export function obstacleTree(circles: readonly Circle[]): Float32Array {
  const sorted = byNeighbours(circles);
  const table = new Float32Array(FIRST_FLOAT);
  writeCircles(table, 0, sorted);
  let level = MAX_OBSTACLES * CIRCLE_FLOATS;
  for (let run = MAX_OBSTACLES / BRANCHES; run >= BRANCHES; run /= BRANCHES) {
    for (let first = 0; first < sorted.length; first += run)
      writeGroup(table, level + (first / run) * GROUP_FLOATS, sorted.slice(first, first + run));
    level += (MAX_OBSTACLES / run) * GROUP_FLOATS;
  }
  return table;
}
