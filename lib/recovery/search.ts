// The quickest row of arcs, forward and back, that leaves the car facing along the track with room ahead: hybrid A*.
import { indexAt } from "../base/math.js";
import { around } from "../track/geometry/line.js";
import type { Direction, Pose } from "../track/track.js";
import { type Ground, PROBE } from "./ground.js";
import { rolled } from "./handling.js";

/** Backwards it is slower, since a car brakes worse that way, and some simulators' tyres fail above 0.5 m/s in reverse. */
export const CRAWL_MPS = { forward: 0.7, reverse: 0.4 };
/** The car stops between two arcs to turn its wheels, which takes about this long. */
const STOP_S = 1;
/** In turning radii: an arc's shortest length, and the furthest in reverse without going forward. The lidar is blind there. */
const STEP = 2 * PROBE;
export const MOST_REVERSE = 1.2;
/** The room round the body, in turning radii. The last is preferred, and a car that has under the usual may never lose any.
 * The first is for one that is pressed against a wall. */
const MARGINS = [-0.04, 0, 0.02, 0.04, 0.075, 0.14];
const USUAL_LEVEL = 4;
const ALIGNED_RAD = 0.5;
const YAW_CELLS = 48;
/** The search gives way after so many poses, about 3 ms, and gives up after the second number. */
const POSES = { slice: 250, most: 12_000 };

export interface Leg {
  /** −1 to 1, to the left. */
  readonly lock: number;
  /** Below 0 in reverse. */
  readonly distanceM: number;
  /** The room that it was planned with. */
  readonly marginM: number;
}

export interface Task {
  readonly from: Pose;
  readonly direction: Direction;
  readonly progressM: number;
  /** How far the car has reversed since it last went forward. */
  readonly reversedM: number;
  /** 1 or −1 if the first leg must go that way, since the car is held. */
  readonly firstWay?: number;
  /** How many steps below the usual margin it may go. */
  readonly daring: number;
}

interface Node {
  readonly pose: Pose;
  readonly progressM: number;
  readonly astrayRad: number;
  /** In MARGINS. */
  readonly level: number;
  readonly timeS: number;
  readonly reversedM: number;
  readonly way: number;
  readonly lock: number;
  /** The first leg of the way here, and whether that is all of it. */
  readonly first?: Leg;
  readonly isOnFirst: boolean;
}

function marginOf(ground: Ground, level: number): number {
  return MARGINS[level] * ground.handling.turnRadiusM;
}

function levelAt(ground: Ground, pose: Pose, lowest: number): number {
  let level = MARGINS.length - 1;
  while (level > lowest && !ground.clearsAll(pose, marginOf(ground, level))) level--;
  return level;
}

/** Whether the controller can take over from here. */
export function isRecovered(ground: Ground, pose: Pose, astrayRad: number, daring: number): boolean {
  const marginM = marginOf(ground, MARGINS.length - 1 - 2 * daring);
  const isClear = (each: Pose): boolean => ground.clearsWalls(each, marginM);
  return astrayRad < ALIGNED_RAD && isClear(pose) && ground.hasWayOn(pose, isClear);
}

function stepFrom(ground: Ground, task: Task, node: Node, way: number, lock: number): Node | undefined {
  const { turnRadiusM } = ground.handling;
  const stepM = STEP * turnRadiusM;
  const reversedM = way < 0 ? node.reversedM + stepM : 0;
  if (reversedM > MOST_REVERSE * turnRadiusM + 1e-9 || (way < 0 && ground.hasCarBehind(node.pose)))
    return undefined;
  const lowest = Math.min(node.level, USUAL_LEVEL - task.daring);
  const marginM = marginOf(ground, lowest);
  if (!ground.allAlong(node.pose, lock, way * stepM, (each) => ground.clearsAll(each, marginM)))
    return undefined;
  const pose = rolled(ground.handling, node.pose, lock, way * stepM);
  const level = levelAt(ground, pose, lowest);
  const goesOn = way === node.way && lock === node.lock;
  const closeness = 1 + 0.5 * (MARGINS.length - 1 - level);
  const timeS =
    node.timeS +
    (goesOn ? 0 : STOP_S) +
    (closeness * stepM) / (way > 0 ? CRAWL_MPS.forward : CRAWL_MPS.reverse);
  const isOnFirst = node.first === undefined || (node.isOnFirst && goesOn);
  const first = isOnFirst
    ? {
        lock,
        distanceM: (node.first?.distanceM ?? 0) + way * stepM,
        marginM: Math.min(marginM, node.first?.marginM ?? Infinity),
      }
    : node.first;
  return {
    pose,
    ...ground.bearing(pose, task.direction, node.progressM),
    level,
    timeS,
    reversedM,
    way,
    lock,
    first,
    isOnFirst,
  };
}

/** Gives the first leg, or undefined if there is no way. It yields now and then, so that the gate is not kept waiting. */
export function* searchFirstLeg(ground: Ground, task: Task): Generator<void, Leg | undefined> {
  const { from, direction, reversedM, firstWay, daring } = task;
  const { turnRadiusM } = ground.handling;
  const cellM = PROBE * turnRadiusM;
  const bearing = ground.bearing(from, direction, task.progressM);
  const start = {
    pose: from,
    ...bearing,
    level: levelAt(ground, from, 0),
    timeS: 0,
    reversedM,
    way: 0,
    lock: 0,
  };
  // The most promising is last.
  const [open, ranks]: [Node[], number[]] = [[{ ...start, isOnFirst: true }], [0]];
  const visited = new Set<string>();
  for (let node = open.pop(); node && visited.size < POSES.most; node = open.pop()) {
    ranks.pop();
    const { pose, astrayRad, way, lock, first } = node;
    const yawCell = around(Math.round((YAW_CELLS * pose.yaw) / (2 * Math.PI)), YAW_CELLS);
    const cell = `${Math.round(pose.x / cellM)} ${Math.round(pose.y / cellM)} ${yawCell} ${way} ${lock}`;
    if (visited.has(cell)) continue;
    visited.add(cell);
    const isFree = first && (firstWay === undefined || Math.abs(first.distanceM) > 2.5 * STEP * turnRadiusM);
    // A little more than the handover asks, since the car will not end exactly here.
    if (isFree && isRecovered(ground, pose, astrayRad + 0.1, daring)) return first;
    for (const nextWay of first || firstWay === undefined ? [1, -1] : [firstWay]) {
      for (const nextLock of [1, 0, -1]) {
        const next = stepFrom(ground, task, node, nextWay, nextLock);
        if (!next) continue;
        // Twice the time to turn the rest: a search that is a little greedy is far shorter.
        const rank =
          -next.timeS - (2 * turnRadiusM * Math.max(next.astrayRad - ALIGNED_RAD, 0)) / CRAWL_MPS.forward;
        const at = indexAt(ranks, rank) + 1;
        ranks.splice(at, 0, rank);
        open.splice(at, 0, next);
      }
    }
    if (visited.size % POSES.slice === 0) yield;
  }
  return undefined;
}
