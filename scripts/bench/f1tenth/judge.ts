// Laps by the rules of the public F1TENTH benchmark.
import { quantile } from "../../../dist/base/math.js";
import type { Course, Start } from "./course.js";
import {
  CAR,
  type Command,
  isSpinning,
  PERIOD_S,
  type Plant,
  type Pose,
  STOP,
  type State,
  within,
} from "./plants/plant.js";

export type Driver = (t: number, state: State) => Command | Promise<Command>;

export interface Lap {
  readonly outcome: "finished" | "crashed" | "stalled";
  readonly timeS: number;
  /** The share of the lap that was driven. */
  readonly progress: number;
  /** The 95th percentile. */
  readonly lateralMps2: number;
  /** A spin does not end a lap. */
  readonly hasSpun: boolean;
  readonly end: State;
}

export interface RunOptions {
  /** Which of the course's ten starts; larger numbers go round them again. */
  readonly start?: number;
  /** All but the first are flying laps. */
  readonly laps?: number;
  gripAt?(t: number): number;
}

const FINISH_SHARE = 0.995;
/** A car that gets no further for this long has stalled. */
const STALL_S = 5;
/** The nearest point of the line is sought only this near the last one, and so never behind a wall. */
const SEARCH_M = 4;

export function touchesWall({ isWall }: Course, { x, y, yaw }: Pose): boolean {
  const [cos, sin] = [Math.cos(yaw), Math.sin(yaw)];
  return [CAR.lengthM / 2, -CAR.lengthM / 2].some((aheadM) =>
    [CAR.widthM / 2, -CAR.widthM / 2].some((leftM) =>
      isWall(x + aheadM * cos - leftM * sin, y + aheadM * sin + leftM * cos),
    ),
  );
}

/** Counts the laps since the start. Like the benchmark, it rounds down to a point of the line. */
export function lapCounter({ line, alongM }: Course, start: Start): (pose: Pose) => number {
  const count = line.length;
  const lengthM = alongM[count - 1];
  const reach = Math.min(Math.ceil((SEARCH_M * count) / lengthM), count >> 2);
  const wrapped = (at: number): number => ((at % count) + count) % count;
  let nearest = alongM.findIndex((atM) => atM >= start.share * lengthM);
  return ({ x, y }) => {
    const distanceM = (at: number): number => Math.hypot(x - line[wrapped(at)][0], y - line[wrapped(at)][1]);
    const last = nearest;
    for (let at = last - reach; at <= last + reach; at++)
      if (distanceM(at) < distanceM(nearest)) nearest = at;
    const behind = distanceM(nearest + 1) > distanceM(nearest - 1) ? nearest - 1 : nearest;
    return Math.floor(behind / count) + alongM[wrapped(behind)] / lengthM - start.share;
  };
}

/** Drives from rest until the laps are done or one fails. */
export async function runLaps(
  course: Course,
  plant: Plant,
  driver: Driver,
  { start = 0, laps = 1, gripAt }: RunOptions = {},
): Promise<Lap[]> {
  const from = course.starts[start % course.starts.length];
  const lapsAt = lapCounter(course, from);
  const results: Lap[] = [];
  plant.reset(from.pose);
  // The benchmark's clock has run for one step when the planner is first asked.
  plant.step(STOP);
  let [steps, lapBeganS, furthest, furthestAtS, hasSpun] = [1, 0, 0, 0, false];
  let lateralsMps2: number[] = [];
  while (results.length < laps) {
    if (gripAt) plant.grip = gripAt(steps * PERIOD_S);
    const { steeringRad, speedMps } = await driver(steps * PERIOD_S, plant.state);
    plant.step({
      steeringRad: within(steeringRad, CAR.maxSteeringRad),
      speedMps: within(speedMps, CAR.maxSpeedMps),
    });
    const t = ++steps * PERIOD_S;
    const end = plant.state;
    const driven = lapsAt(end);
    if (driven > furthest) [furthest, furthestAtS] = [driven, t];
    lateralsMps2.push(Math.abs(plant.lateralMps2));
    hasSpun ||= isSpinning(end);

    const progress = driven - results.length;
    let outcome: Lap["outcome"];
    if (touchesWall(course, end)) outcome = "crashed";
    else if (progress > FINISH_SHARE) outcome = "finished";
    else if (t - furthestAtS > STALL_S) outcome = "stalled";
    else continue;
    const lateralMps2 = quantile(lateralsMps2, 0.95);
    results.push({ outcome, timeS: t - lapBeganS, progress, lateralMps2, hasSpun, end });
    if (outcome !== "finished") break;
    [lapBeganS, lateralsMps2, hasSpun] = [t, [], false];
  }
  return results;
}
