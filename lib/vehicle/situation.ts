// The car's parameters that change from solve to solve: its direction, the gust, its margin and the obstacles.
import type { Situation } from "../control/problem.js";
import { FEW_OBSTACLES, type Slots } from "./car-block.js";
import { CALM, followGust, type Gust } from "./gust.js";
import { obstacleTree, writeCircles } from "./obstacle-tree.js";
import { movedOn, nearest } from "./obstacles.js";
import type { PlacedTrack } from "./placed-track.js";
import type { ResolvedCarSettings } from "./presets.js";
import type { Obstacle } from "./settings.js";
import { type CarState, STATE_NAMES } from "./state.js";

/** Of the half-width, so that some track always remains. */
const MOST_MARGIN = 0.4;
/** A car that turns up this far from where it could have driven was put there, perhaps facing the other way. */
const CARRIED_M = 2;

export interface CarMemory {
  readonly placed: PlacedTrack;
  readonly state: CarState;
  /** 1 counter-clockwise, −1 clockwise; unset while no cost needs it. */
  readonly direction: number | undefined;
  readonly gust: Gust;
  readonly obstacles: readonly Obstacle[];
  /** Since they were given. */
  readonly obstaclesAgeS: number;
}

interface Car {
  readonly placed: PlacedTrack;
  readonly settings: ResolvedCarSettings;
  readonly slots: Slots;
  readonly obstacleLimit: number;
}

function directionOf(
  { placed, settings }: Car,
  { state, elapsedS }: Situation<CarState>,
  memory?: CarMemory,
): number | undefined {
  if (settings.direction !== "auto" || settings.weights.progress === 0 || placed.halfWidthM === null)
    return undefined;
  if (memory?.direction !== undefined && memory.placed === placed) {
    const movedM = Math.hypot(state.x - memory.state.x, state.y - memory.state.y);
    if (movedM < CARRIED_M + elapsedS * Math.hypot(memory.state.vx, memory.state.vy)) return memory.direction;
  }
  return Math.cos(state.yaw - placed.track.project(state.x, state.y).headingRad) < 0 ? -1 : 1;
}

function writeObstacles(
  params: Float32Array,
  { placed: { offset }, settings, slots, obstacleLimit }: Car,
  { state, useTable }: Situation<CarState>,
  aheadS: number,
  marginM: number,
): void {
  const seen = nearest(movedOn(settings.obstacles, aheadS), state, obstacleLimit);
  const circles = seen.map(({ x, y, vx = 0, vy = 0, radiusM }) => ({
    x: x - offset.x,
    y: y - offset.y,
    vx,
    vy,
    radiusM: radiusM + marginM,
  }));
  params[slots.obstacleCount] = circles.length;
  if (circles.length > FEW_OBSTACLES) useTable(obstacleTree(circles));
  else writeCircles(params, slots.obstacles, circles);
}

export function adaptCar(
  params: Float32Array,
  car: Car,
  situation: Situation<CarState>,
  memory?: CarMemory,
): CarMemory {
  const { placed, settings, slots } = car;
  const { obstacles, errorMargin } = settings;
  const direction = directionOf(car, situation, memory);
  if (direction !== undefined) params[slots.direction] = direction;

  const { residual } = situation;
  const gust = residual && settings.gustShare > 0 ? followGust(memory?.gust ?? CALM, residual) : CALM;
  for (const [axis, { rate }] of gust.entries()) params[slots.gust + axis] = settings.gustShare * rate;

  let marginM = errorMargin * (situation.modelError[STATE_NAMES.indexOf("vy")] ?? 0);
  if (marginM > 0) {
    const halfWidthM = placed.halfWidthM ?? 1;
    marginM = Math.min(marginM, MOST_MARGIN * halfWidthM);
    params[slots.wallMargin] = marginM / halfWidthM;
  }

  const obstaclesAgeS = memory?.obstacles === obstacles ? memory.obstaclesAgeS + situation.elapsedS : 0;
  if (obstacles.length > 0) writeObstacles(params, car, situation, obstaclesAgeS + situation.delayS, marginM);
  return { placed, state: { ...situation.state }, direction, gust, obstacles, obstaclesAgeS };
}
