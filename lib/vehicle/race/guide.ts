// Plans from a plain line follower. Noise that is fine enough for fast bends would never find a hairpin's lock.
import { clamp, wrapAngle } from "../../base/math.js";
import type { Trial } from "../../control/problem.js";
import type { Projection } from "../../track/track.js";
import { type CarState, stateFrom } from "../state.js";
import type { Contest, Tactic } from "../traffic/contest.js";
import { type Abilities, drifts } from "./abilities.js";
import type { Course } from "./course.js";
import { speedRow } from "./speed-table.js";

/** From solve to solve, the share of the plan that is kept before the follower takes over. */
const KEPT_SHARES = [0.7, 0.35, 0.7, 0];
/** And the share of the tyres' limit that sets its speed. The counts differ, so that every pair comes up. */
const PACES = [0.85, 0.5, 0.85, 0.2, 0.85];
/** To catch a slide it holds its speed, and corners gently for one of these times. */
const EASING_S = [0.15, 0.3, 0.5];
/** A plan whose crash and limits cost more than this gets two more offers. */
const URGENT_COST = 3000;
/** Near an obstacle it also tries one of these distances to the left of the line, in half-widths. */
const DETOURS = [0.4, -0.4, 0.9, -0.9];
/** To pass, it aims beside where the other car is at one of these shares of the horizon. */
const MEETING_SHARES = [0.2, 0.45, 0.7, 1, 0.35];
/** To follow, it slows to one of these shares of that car's speed. */
const FOLLOWING_SHARES = [1, 0.7, 0, 0.9, 0.4];
/** It holds each command for about this long, which saves calls to the model. */
const HOLD_S = 0.08;
/** It knows nothing of drifting, so a car that drifts is helped only below this speed. */
const CRAWL_MPS = 2;

/** Where the car is on the course, and what it may do there. */
export interface Bearing {
  readonly course: Course;
  readonly projection: Projection;
  readonly direction: number;
  readonly lateralMps2: number;
  readonly targetMps: number;
  /** Of the frame that the rollouts use. */
  readonly origin: { readonly x: number; readonly y: number };
}

interface Manner {
  readonly keptShare: number;
  readonly pace: number;
  readonly easingS?: number;
  readonly asideM?: number;
  readonly mostMps?: number;
}

/** The line's own curvature, corrected for the car's offset, its course and its yaw rate. */
function steeringFor(
  car: Abilities,
  bearing: Bearing,
  state: CarState,
  at: Projection,
  mostMps2: number,
): number {
  const { course, direction } = bearing;
  const speedMps = Math.hypot(state.vx, state.vy);
  const reachM = 0.3 * car.turnRadiusM + 2 * car.responseS * speedMps;
  const courseRad = state.yaw + Math.atan2(state.vy, Math.max(state.vx, 0.5));
  const astrayRad = wrapAngle(courseRad - at.headingRad + (direction > 0 ? 0 : Math.PI));
  const bend = direction * course.curvatureAt(at.progressM + direction * 0.4 * car.responseS * speedMps);
  const toLine = bend - (1.6 * Math.sin(astrayRad)) / reachM - (direction * at.offsetM) / reachM ** 2;
  const curvature = clamp(toLine, -mostMps2 / speedMps ** 2, mostMps2 / speedMps ** 2);
  const oversteer = (state.yawRate - curvature * speedMps) / Math.max(speedMps, CRAWL_MPS);
  return (curvature - 0.7 * oversteer) * car.turnRadiusM + curvature * car.understeer * speedMps ** 2;
}

function throttleFor(car: Abilities, speedMps: number, limitMps: number): number {
  const wantedMps = Math.min(limitMps, speedMps + 1);
  // It closes a gap in a quarter of a second. A speed throttle does that by itself.
  const feedback = Math.max(4 / car.throttleMps2 - car.throttlePerMps, 0);
  return car.throttlePerMps * wantedMps + feedback * (wantedMps - speedMps);
}

function offer(
  car: Abilities,
  bearing: Bearing,
  trial: Trial,
  { keptShare, pace, easingS = 0, asideM = 0, mostMps = Infinity }: Manner,
): void {
  const { course, direction, lateralMps2, targetMps, origin } = bearing;
  const { steps, dtS } = trial;
  const [first, held] = [Math.floor(keptShare * steps), Math.max(1, Math.round(HOLD_S / dtS))];
  const row = speedRow(direction, pace * lateralMps2);
  let at = bearing.projection;
  const locate = ({ x, y, yaw }: CarState): void => {
    at = course.place({ x: x + origin.x, y: y + origin.y, yaw }, at);
  };
  for (let step = 0; step < first; step += 4 * held) locate(stateFrom(trial.stateAt(step)));

  const values = trial.stateAt(first);
  for (let step = first; step < steps; step += held) {
    const state = stateFrom(values);
    locate(state);
    const speedMps = Math.hypot(state.vx, state.vy);
    const limitMps = Math.min(
      course.speedAt(at.progressM + direction * 0.15 * speedMps, row),
      targetMps,
      mostMps,
    );
    const aside = { ...at, offsetM: at.offsetM - asideM };
    const steering = steeringFor(car, bearing, state, aside, (step * dtS < easingS ? 0.3 : 1) * lateralMps2);
    trial.advance(
      values,
      [car.steeringSign * steering, throttleFor(car, speedMps, limitMps)],
      step,
      Math.min(held, steps - step),
    );
  }
  trial.offer();
}

/** Beside the car that is to be passed, or slowly behind it; with no such car, out of the way. */
function mannerAmong(
  { focus, ahead, rules }: Contest,
  tactic: Tactic | undefined,
  { course, projection, direction }: Bearing,
  inTurn: (values: readonly number[]) => number,
): Manner {
  const [other, afresh] = [focus ?? ahead, { keptShare: 0, pace: PACES[0] }];
  if (!other) return { ...afresh, asideM: inTurn(DETOURS) * course.halfWidthM };
  const { knots, rival } = other;
  if (tactic === "left" || tactic === "right") {
    const beside = knots[Math.round(inTurn(MEETING_SHARES) * (knots.length - 1))];
    const apartM = (rival.now.widthM + rules.body.widthM) / 2 + rules.body.marginM + rules.passingGapM;
    return {
      ...afresh,
      asideM: course.place(beside, projection).offsetM + direction * (tactic === "left" ? apartM : -apartM),
    };
  }
  const slowestMps = Math.min(knots[0].speedMps, knots[knots.length - 1].speedMps);
  return {
    ...afresh,
    asideM: inTurn([projection.offsetM, projection.offsetM, 0, 0]),
    mostMps: inTurn(FOLLOWING_SHARES) * slowestMps,
  };
}

export function suggestPlans(
  car: Abilities,
  bearing: Bearing,
  trial: Trial,
  contest?: Contest,
  tactic?: Tactic,
): void {
  if (drifts(car) && stateFrom(trial.stateAt(0)).vx > CRAWL_MPS) return;
  const inTurn = (values: readonly number[]): number => values[trial.turn % values.length];
  const [keptShare, pace] = [inTurn(KEPT_SHARES), inTurn(PACES)];
  const { track = 0, limits = 0, obstacles = 0, opponents = 0, collision = 0 } = trial.costs;
  const isHeldUp = opponents + collision > URGENT_COST || (opponents > 0 && trial.turn % 2 === 0);
  const among = isHeldUp && contest ? mannerAmong(contest, tactic, bearing, inTurn) : undefined;
  offer(car, bearing, trial, among ?? { keptShare, pace });
  // The samples stay on the side that the plan has taken, even if the way past is on the other.
  const asideM = inTurn(DETOURS) * bearing.course.halfWidthM;
  if (obstacles > 0) offer(car, bearing, trial, { keptShare: 0, pace: PACES[0], asideM });
  if (track + limits <= URGENT_COST) return;
  offer(car, bearing, trial, { keptShare: keptShare > 0 ? 0 : 0.15, pace });
  offer(car, bearing, trial, { keptShare: 0, pace: 1.5, easingS: inTurn(EASING_S) });
}
