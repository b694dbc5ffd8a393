// How the car stands among the others before a solve, and which plans that calls for.
import { clamp } from "../../base/math.js";
import type { Body } from "../../track/track.js";
import { MAX_OPPONENTS } from "../opponents.js";
import type { Knot } from "./forecast.js";
import { knotsOf, type Rival } from "./rival.js";
import type { Ruler } from "./ruler.js";

export const TACTICS = ["follow", "left", "right"] as const;
export type Tactic = (typeof TACTICS)[number];

/** A closed side reaches so many half-widths from a car's lane, which is to the far wall. */
const CLOSED = 2;
/** A car behind can see this one, and must not drive it into a wall. So it has this share of the weight. */
const BEHIND_SHARE = 0.15;

/** A car that is less than this far behind may come past, so giving way is kept as a plan. */
const PURSUIT_S = 0.4;

export interface Prediction {
  readonly rival: Rival;
  /** Evenly spaced in time, from the rollouts' start to their end. */
  readonly knots: readonly Knot[];
  /** How far it is ahead of the car, middle to middle, and how far it goes the car's way by the last knot. */
  readonly leadM: number;
  readonly travelM: number;
  /** The lead at which the two are nose to tail. */
  readonly touchingM: number;
  /** Of the weight. */
  readonly share: number;
}

export interface Contest {
  readonly predictions: readonly Prediction[];
  /** The nearest that is ahead and within reach. */
  readonly ahead: Prediction | undefined;
  /** The nearest that is to be passed. */
  readonly target: Prediction | undefined;
  /** The car that there is a plan for each tactic against: the target, or else one that is close behind. */
  readonly focus: Prediction | undefined;
  /** Those that must not be passed. */
  readonly barred: readonly Prediction[];
  readonly rules: Rules;
}

export interface Rules {
  readonly body: Body;
  readonly halfWidthM: number;
  readonly passing: boolean;
  readonly passingGapM: number;
  /** The lead, at the horizon, past which a car is out of reach. */
  readonly reachM: number;
}

function predict(
  rival: Rival,
  ruler: Ruler,
  timesS: readonly number[],
  { body, halfWidthM }: Rules,
): Prediction {
  const { now, progressM, habits } = rival;
  const { pose } = ruler.here;
  const leadM = ruler.leadM(ruler.here, { pose: now, progressM });
  const knots = knotsOf(rival, timesS, leadM < 0);
  let lengthM = 0;
  for (let at = 1; at < knots.length; at++)
    lengthM += Math.hypot(knots[at].x - knots[at - 1].x, knots[at].y - knots[at - 1].y);
  const way = habits ? habits.circuit.way * ruler.way : Math.sign(Math.cos(knots[0].yaw - pose.yaw));
  const touchingM = (now.lengthM + body.lengthM) / 2;
  // Where a track crosses itself, a car that is half a lap behind comes from the side.
  const crosses = -leadM > 2 * (Math.hypot(now.x - pose.x, now.y - pose.y) + halfWidthM);
  const behind = crosses ? 0 : clamp(-leadM / Math.max(touchingM, 0.1) - 0.5, 0, 1);
  return { rival, knots, leadM, travelM: way * lengthM, touchingM, share: 1 - (1 - BEHIND_SHARE) * behind };
}

export function contestOf(
  rivals: readonly Rival[],
  ruler: Ruler,
  timesS: readonly number[],
  rules: Rules,
): Contest {
  const predictions = rivals.map((rival) => predict(rival, ruler, timesS, rules));
  const { x, y } = ruler.here.pose;
  const near = predictions
    .filter(({ rival: { now }, leadM, travelM, touchingM }) => {
      const apartM = Math.max(leadM, Math.hypot(now.x - x, now.y - y));
      return leadM > -touchingM && apartM + travelM < rules.reachM;
    })
    .sort((a, b) => a.leadM - b.leadM);
  // A pass that is more than half done is safer finished.
  const isBarred = ({ rival, leadM, travelM }: Prediction): boolean =>
    !rules.passing && rival.hasMoved && leadM > 0 && travelM >= 0;
  const [pursuer] = predictions
    .filter(
      ({ leadM, travelM, touchingM, knots }) =>
        travelM > 0 && leadM <= -touchingM && -leadM < touchingM + PURSUIT_S * knots[0].speedMps,
    )
    .sort((a, b) => b.leadM - a.leadM);
  const target = near[0] && !isBarred(near[0]) ? near[0] : undefined;
  return {
    predictions,
    target,
    ahead: near.find(({ leadM }) => leadM > 0),
    focus: target ?? pursuer,
    barred: near.filter(isBarred),
    rules,
  };
}

/** The kernel's parameters that hold a plan to a tactic. With none, only what is barred is closed. */
export function closedSides(
  { predictions, focus, barred, rules }: Contest,
  tactic?: Tactic,
): Record<"closedLeftM" | "closedRightM", number[]> {
  const closed = (side: Tactic): number[] =>
    Array.from({ length: MAX_OPPONENTS }, (_, index) => {
      const each = predictions[index];
      const isClosed =
        each && (barred.includes(each) || (each === focus && tactic !== undefined && tactic !== side));
      return isClosed ? CLOSED * rules.halfWidthM : 0;
    });
  return { closedLeftM: closed("left"), closedRightM: closed("right") };
}
