// One other car, followed from sighting to sighting and between them.
import { wrapAngle } from "../../base/math.js";
import type { KnownOpponent } from "../opponents.js";
import type { Circuit } from "./circuit.js";
import { forecast, type Knot } from "./forecast.js";
import { type Habits, locate, type Motion, STANDING_MPS, watched } from "./habits.js";

/** It never changes. */
export interface Rival {
  readonly now: KnownOpponent;
  /** These two are undefined on a map with no loop. */
  readonly habits: Habits | undefined;
  readonly progressM: number | undefined;
  /** Since the habits were last brought up to date. */
  readonly sinceS: number;
  readonly hasMoved: boolean;
}

/** A car in reverse is predicted as one that faces the other way. */
function motionOf({ x, y, yaw, speedMps }: KnownOpponent): Motion {
  return { x, y, yaw: speedMps < 0 ? yaw + Math.PI : yaw, speedMps: Math.abs(speedMps) };
}

/** The car as it is given `elapsedS` after `last`. A new one may take over the lap of one that has gone. */
export function sighted(
  circuits: readonly Circuit[] | undefined,
  last: Rival | undefined,
  now: KnownOpponent,
  elapsedS: number,
  inherited?: Habits,
): Rival {
  const motion = motionOf(now);
  const hasMoved = (last?.hasMoved ?? false) || motion.speedMps > 2 * STANDING_MPS;
  const sinceS = last ? last.sinceS + elapsedS : Infinity;
  if (!circuits) return { now, habits: undefined, progressM: undefined, sinceS: 0, hasMoved };
  if (last?.habits && now.unseenS > 0 && circuits.includes(last.habits.circuit)) {
    const { progressM } = locate(circuits, motion, { ...last.habits, progressM: last.progressM ?? 0 });
    return { now, habits: last.habits, progressM, sinceS, hasMoved };
  }
  const habits = watched(circuits, last ? last.habits : inherited, motion, sinceS);
  return { now, habits, progressM: habits.progressM, sinceS: 0, hasMoved };
}

export function knotsOf(
  { now, habits, progressM, sinceS }: Rival,
  timesS: readonly number[],
  isBehind: boolean,
): Knot[] {
  return forecast(motionOf(now), habits, { progressM, unseenS: sinceS, isBehind }, timesS);
}

/** Where it is expected after `elapsedS` with no sighting. */
export function expected(rival: Rival, elapsedS: number, isBehind = false): KnownOpponent {
  const [{ x, y, yaw, speedMps }] = knotsOf(rival, [elapsedS], isBehind);
  const { now } = rival;
  const way = now.speedMps < 0 ? -1 : 1;
  const facing = wrapAngle(way < 0 ? yaw - Math.PI : yaw);
  return { ...now, x, y, yaw: facing, speedMps: way * speedMps, unseenS: now.unseenS + elapsedS };
}
