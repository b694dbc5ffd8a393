// Where a car will be: along the lane that it keeps to, at the speeds that it has shown.
import { clamp, wrapAngle } from "../../base/math.js";
import { compose, relativeTo } from "../../track/geometry/pose.js";
import type { Pose } from "../../track/track.js";
import { type Habits, lanesOf, type Motion, paceOf, STANDING_MPS, TREND_S, usualLane } from "./habits.js";
import { footOn, Stretch } from "./lane.js";

/** A car that crosses its lane more steeply than this is not following it. */
const ASTRAY_RAD = 1;
/** A drift to one side, and an acceleration that nothing explains, fade over these times. */
const FADE_S = { drift: 0.3, surprise: 0.5 };
/** Less than this is noise. A car that slows by more than `braking` is taken to go on until it stands. */
const SURPRISE_MPS2 = { noise: 1, braking: 5, most: 8 };
/** Its last lap is preferred to a lane of the circuit that fits this much better. */
const LAP_BONUS = 1.5;
/** The doubt's growth even for a car that does as expected, and the share of its recent errors that is added. */
const DOUBT = { alongMps: 0.05, sideMps: 0.01, ofSurprise: 0.07, ofDrift: 0.1 };
/** In half-widths: the most doubt to the side, and the length of lane behind the car whose bend counts. */
const MOST_SIDE_DOUBT = 0.2;
const TAIL = 1.7;
/** In half-widths for each radian of a bend: how far from its lane a car behind may be, until its own line is known. */
const CORNER_DOUBT = 0.2;
/** In half-widths: more room round a car that stands, since it is passed at a far higher relative speed. */
const STANDING_ROOM = 0.08;
/** A car's middle keeps this far inside the track, as a value of its map. */
const MOST_TRACK_COST = 0.85;
const LONGEST_STEP_S = 0.06;

export interface Knot extends Motion {
  /** The curvature of the way by which it comes here. */
  readonly bend: number;
  readonly alongDoubtM: number;
  readonly sideDoubtM: number;
}

/** The way that a car takes, by the distance along it and the time. */
interface Way {
  poseAt(goneM: number, timeS: number): Pose;
  /** What its speed is in proportion to. */
  paceAt(goneM: number): number;
  readonly misfitM2: number;
  /** It is the car's own last lap, and no guess. */
  readonly isLearned?: boolean;
}

function straightOn(now: Motion): Way {
  return { poseAt: (goneM) => compose(now, { x: goneM, y: 0, yaw: 0 }), paceAt: () => 1, misfitM2: 0 };
}

function alongLane(
  habits: Habits,
  now: Motion,
  progressM: number,
  reachM: number,
  isBehind: boolean,
): Way | undefined {
  const { circuit, fits } = habits;
  const { track, halfWidthM, spacingM } = circuit;
  const lanes = lanesOf(habits);
  const [usual, own] = [usualLane(habits), lanes.length - 1];
  const keepsLap = (fits[own]?.misfitM2 ?? Infinity) < LAP_BONUS * (fits[usual]?.misfitM2 ?? Infinity);
  for (const lane of keepsLap ? [own, usual] : [usual]) {
    const { place, leftM } = footOn(lanes[lane], now.x, now.y, circuit.placeOf(progressM));
    const stretch = new Stretch(lanes[lane], place, (TAIL + 1) * halfWidthM, reachM, spacingM);
    if (!stretch.isWhole || Number.isNaN(leftM)) continue;
    const first = stretch.poseAt(0, leftM);
    const askewRad = wrapAngle(now.yaw - first.yaw);
    if (Math.abs(askewRad) > ASTRAY_RAD) return undefined;
    const { driftM = 0, misfitM2 = 0 } = fits[lane] ?? {};
    const driftMps = clamp(driftM / TREND_S, -now.speedMps / 2, now.speedMps / 2);
    const pace = paceOf(habits, isBehind);
    let lastPace = 1;
    return {
      misfitM2,
      isLearned: lane === own,
      paceAt(goneM) {
        lastPace = pace.at(stretch.placeAt(goneM)) ** pace.power || lastPace;
        return lastPace;
      },
      poseAt(goneM, timeS) {
        let offsetM = leftM - driftMps * FADE_S.drift * Math.expm1(-timeS / FADE_S.drift);
        let pose = stretch.poseAt(goneM, offsetM);
        for (
          let tries = 0;
          goneM > 0 && tries < 3 && track.costAt(pose.x, pose.y) > MOST_TRACK_COST;
          tries++
        ) {
          offsetM -= clamp(offsetM, -0.1 * halfWidthM, 0.1 * halfWidthM);
          pose = stretch.poseAt(goneM, offsetM);
        }
        // It begins exactly at the car, and lines up as it goes.
        const own = Math.exp(-Math.abs(goneM) / halfWidthM);
        const [x, y] = [pose.x + own * (now.x - first.x), pose.y + own * (now.y - first.y)];
        return { x, y, yaw: pose.yaw + own * askewRad };
      },
    };
  }
  return undefined;
}

/**
 * The car at each of some rising times from now. Without habits, as on a map with no loop, it goes straight on.
 * `progressM` is where it is now, and `unseenS` how long ago the habits were last brought up to date.
 */
export function forecast(
  now: Motion,
  habits: Habits | undefined,
  {
    progressM = habits?.progressM ?? 0,
    unseenS,
    isBehind,
  }: { progressM?: number; unseenS: number; isBehind: boolean },
  timesS: readonly number[],
): Knot[] {
  const { surpriseMps2 = 0, surpriseSquare = 0, topMps = 0 } = habits ?? {};
  const { noise, braking } = SURPRISE_MPS2;
  const isBraking = surpriseMps2 < -braking;
  const extraMps2 = isBraking
    ? surpriseMps2
    : Math.min(surpriseMps2 - clamp(surpriseMps2, -noise, noise), SURPRISE_MPS2.most);
  const isStanding = now.speedMps < STANDING_MPS && extraMps2 <= 0;
  const mostMps = Math.max(1.1 * topMps, now.speedMps + Math.max(extraMps2, 0) * FADE_S.surprise);
  const reachM = mostMps * timesS[timesS.length - 1];
  const way = (habits && alongLane(habits, now, progressM, reachM, isBehind)) ?? straightOn(now);
  const halfWidthM = habits?.circuit.halfWidthM ?? 1;
  const [driftMps, errorMps2] = [
    Math.sqrt(way.misfitM2) / TREND_S,
    Math.min(Math.sqrt(surpriseSquare), braking),
  ];

  let [t, goneM, speedMps, pace] = [0, 0, isStanding ? 0 : now.speedMps, way.paceAt(0)];
  let [turnedRad, lastYaw] = [0, now.yaw];
  const cutMPerRad = isBehind && !way.isLearned ? CORNER_DOUBT * halfWidthM : 0;
  return timesS.map((timeS) => {
    while (t < timeS) {
      const stepS = Math.min(timeS - t, LONGEST_STEP_S);
      const nextPace = way.paceAt(goneM + speedMps * stepS);
      const kept = isBraking ? 1 : Math.exp(-(unseenS + t) / FADE_S.surprise);
      const nextMps = clamp((speedMps * nextPace) / pace + extraMps2 * kept * stepS, 0, mostMps);
      goneM += (stepS * (speedMps + nextMps)) / 2;
      [t, speedMps, pace] = [t + stepS, nextMps, nextPace];
    }
    const driftedS = isStanding || unseenS > TREND_S ? 0 : t;
    const pose = way.poseAt(goneM, driftedS);
    const back = relativeTo(pose, way.poseAt(goneM - TAIL * halfWidthM, driftedS));
    turnedRad += Math.abs(wrapAngle(pose.yaw - lastYaw));
    lastYaw = pose.yaw;
    const cutM = cutMPerRad * turnedRad;
    const roomM = speedMps < STANDING_MPS ? STANDING_ROOM * halfWidthM : 0;
    const doubtS = isStanding ? 0 : t + unseenS;
    return {
      x: pose.x,
      y: pose.y,
      yaw: pose.yaw,
      speedMps,
      bend: (2 * back.y) / (back.x ** 2 + back.y ** 2) || 0,
      alongDoubtM: Math.min(
        doubtS * (DOUBT.alongMps + DOUBT.ofSurprise * errorMps2 * doubtS) + cutM * turnedRad + roomM,
        halfWidthM,
      ),
      sideDoubtM: Math.min(
        doubtS * (DOUBT.sideMps + DOUBT.ofDrift * driftMps) + cutM + roomM,
        MOST_SIDE_DOUBT * halfWidthM,
      ),
    };
  });
}
