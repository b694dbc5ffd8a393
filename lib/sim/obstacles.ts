import { InputError } from "../base/errors.js";
import { relativeTo } from "../track/geometry/pose.js";
import type { Body, Pose } from "../track/track.js";
import { MAX_OBSTACLES, type Obstacle } from "../vehicle/settings.js";
import { type Course, poseOnTrack } from "./places.js";
import type { SimulatedObstacle } from "./settings.js";

/** A step is searched for contact this finely, so that a fast car cannot jump a thin post. */
const SWEEP_M = 0.01;

type Point = readonly [x: number, y: number];

export interface ObstacleCourse extends Course {
  readonly body: Body;
  /** The settings' own `obstacles`. */
  readonly given: readonly Obstacle[];
  readonly simulated: readonly SimulatedObstacle[];
}

function inCarFrame(car: Pose, { x, y }: Obstacle): Point {
  const seen = relativeTo(car, { x, y, yaw: 0 });
  return [seen.x, seen.y];
}

function distanceToBodyM([ahead, left]: Point, { lengthM, widthM, marginM }: Body): number {
  return Math.hypot(
    Math.max(Math.abs(ahead) - lengthM / 2 - marginM, 0),
    Math.max(Math.abs(left) - widthM / 2 - marginM, 0),
  );
}

/** Whether a circle touches the body anywhere on its way between two places in the car's frame. */
function touches(from: Point, to: Point, radiusM: number, body: Body): boolean {
  const movedM = Math.hypot(to[0] - from[0], to[1] - from[1]);
  if (!Number.isFinite(movedM)) return false;
  for (let goneM = 0; ; ) {
    const share = goneM < movedM ? goneM / movedM : 1;
    const at: Point = [from[0] + share * (to[0] - from[0]), from[1] + share * (to[1] - from[1])];
    const gapM = distanceToBodyM(at, body) - radiusM;
    if (gapM <= 0) return true;
    if (share === 1) return false;
    goneM += Math.max(gapM, SWEEP_M);
  }
}

/** The obstacles of a simulation. They go back to their first places with the car, whose start is clear of them. */
export class SimulatedObstacles {
  readonly #course: ObstacleCourse;
  readonly #all: readonly SimulatedObstacle[];
  #startS = 0;
  #now: readonly Obstacle[];

  constructor(course: ObstacleCourse) {
    const { track, direction, body, given, simulated } = course;
    this.#course = course;
    this.#all = [...simulated, ...given];
    if (this.#all.length > MAX_OBSTACLES) {
      throw new InputError(
        `obstacles and simulation.obstacles list ${this.#all.length} together. Keep to ${MAX_OBSTACLES}.`,
      );
    }
    this.#now = this.after(0);
    const start = track.startPose(direction);
    for (const [index, { atM = 0 }] of this.#all.entries()) {
      const key =
        index < simulated.length ? `simulation.obstacles.${index}` : `obstacles.${index - simulated.length}`;
      if (atM >= track.lengthM) {
        throw new InputError(
          `${key}.atM is ${atM}, but a lap is ${track.lengthM.toFixed(1)} m long. Lower it.`,
        );
      }
      const first = this.#now[index];
      if (distanceToBodyM(inCarFrame(start, first), body) <= first.radiusM)
        throw new InputError(`${key} touches the car at the start line. Move it, or lower its radiusM.`);
    }
  }

  /** Where they are, with their velocities. */
  get now(): readonly Obstacle[] {
    return this.#now;
  }

  /** Whether the one at this index of `now` goes round the track, as a car does. */
  laps(index: number): boolean {
    return this.#all[index].atM !== undefined;
  }

  /** Where they are this long after a start. */
  after(elapsedS: number): Obstacle[] {
    return this.#all.map(({ x = 0, y = 0, vx = 0, vy = 0, atM, offsetM = 0, speedMps = 0, radiusM }) => {
      if (atM === undefined) return { x: x + vx * elapsedS, y: y + vy * elapsedS, radiusM, vx, vy };
      const { yaw, ...place } = poseOnTrack(this.#course, atM + speedMps * elapsedS, offsetM);
      return { ...place, radiusM, vx: speedMps * Math.cos(yaw), vy: speedMps * Math.sin(yaw) };
    });
  }

  /** Moves them on to `timeS`, and says whether the car touched one on its way there. */
  advance(timeS: number, carFrom: Pose, carTo: Pose): boolean {
    const before = this.#now;
    this.#now = this.after(timeS - this.#startS);
    return this.#now.some((after, index) =>
      touches(inCarFrame(carFrom, before[index]), inCarFrame(carTo, after), after.radiusM, this.#course.body),
    );
  }

  restart(timeS: number): void {
    this.#startS = timeS;
    this.#now = this.after(0);
  }
}
