// Which plans to keep alive among other cars, and what the chosen one amounts to.
import { toThousandths } from "../../base/math.js";
import type { Body, Pose } from "../../track/track.js";
import { type KnownOpponent, MAX_OPPONENTS } from "../opponents.js";
import { STANDING_MPS } from "./habits.js";
import type { Prediction } from "./table.js";

export const TACTICS = ["follow", "left", "right"] as const;
export type Tactic = (typeof TACTICS)[number];

/** A closed side reaches so many half-widths from a car's lane, which is to the far wall. */
const CLOSED = 2;
/** Every second knot is enough to draw a path. */
const PATH_STRIDE = 2;

export interface PredictedOpponent extends KnownOpponent {
  /** Where it is expected over the horizon, at even times. */
  readonly path: { readonly x: readonly number[]; readonly y: readonly number[] };
}

/** What a step makes of the other cars. */
export interface Traffic {
  /** `yielding` is leaving room for a car that is passing. */
  readonly mode: "racing" | "following" | "passing" | "yielding";
  /** While it is `passing`, the side of the other car that it takes. */
  readonly side?: "left" | "right";
  readonly opponents: readonly PredictedOpponent[];
}

export interface Contest {
  readonly predictions: readonly Prediction[];
  /** The car that there are several plans for. */
  readonly focus: Prediction | undefined;
  /** Those that must not be passed. */
  readonly barred: readonly Prediction[];
  readonly halfWidthM: number;
  readonly body: Body;
  /** The distance in which the car can stop, from a speed. */
  haltM(speedMps: number): number;
}

function lengthOf(points: readonly Pick<Pose, "x" | "y">[]): number {
  let lengthM = 0;
  for (let at = 1; at < points.length; at++)
    lengthM += Math.hypot(points[at].x - points[at - 1].x, points[at].y - points[at - 1].y);
  return lengthM;
}

/** Middle to middle, when they are nose to tail. */
export function touchingM({ rival }: Prediction, body: Body): number {
  return (rival.now.lengthM + body.lengthM) / 2;
}

/** The nearest car ahead or alongside that could be caught by driving `reachM`. */
export function focusOf(predictions: readonly Prediction[], body: Body, reachM: number): Prediction | undefined {
  const inReach = predictions.filter(
    (each) => each.leadM > -touchingM(each, body) && each.leadM + lengthOf(each.knots) < reachM,
  );
  return inReach.sort((a, b) => a.leadM - b.leadM)[0];
}

/** The kernel's parameters that hold a plan to a tactic. With none, only what is barred is closed. */
export function closedSides({ predictions, focus, barred, halfWidthM }: Contest, tactic?: Tactic) {
  const closed = (open: Tactic): number[] =>
    Array.from({ length: MAX_OPPONENTS }, (_, index) => {
      const each = predictions[index];
      const isClosed = each && (barred.includes(each) || (each === focus && (tactic ?? open) !== open));
      return isClosed ? CLOSED * halfWidthM : 0;
    });
  return { closedLeftM: closed("left"), closedRightM: closed("right") };
}

/** To the left of a predicted car, at the point of a path that comes nearest to it. */
function leftOf({ knots }: Prediction, path: readonly Pose[]): number {
  let [leastM, leftM] = [Infinity, 0];
  for (const [at, { x, y, yaw }] of knots.entries()) {
    const own = path[Math.floor((at * (path.length - 1)) / (knots.length - 1))];
    const apartM = Math.hypot(own.x - x, own.y - y);
    if (apartM < leastM) [leastM, leftM] = [apartM, (own.y - y) * Math.cos(yaw) - (own.x - x) * Math.sin(yaw)];
  }
  return leftM;
}

/** `endLeadM` gives a car's lead over the end of the planned path. */
export function describeContest(
  contest: Contest,
  path: readonly (Pose & { readonly vx: number })[],
  endLeadM: (prediction: Prediction) => number,
): Traffic {
  const { predictions, focus, barred, body } = contest;
  const opponents = predictions.map(({ rival, knots }) => {
    const drawn = knots.filter((_, at) => at % PATH_STRIDE === 1);
    const [x, y] = (["x", "y"] as const).map((axis) => drawn.map((knot) => toThousandths(knot[axis])));
    return { ...rival.now, path: { x, y } };
  });
  const isPassingUs = (each: Prediction): boolean => {
    const [reachM, endM] = [touchingM(each, body), endLeadM(each)];
    const isFaster = each.knots[0].speedMps > Math.max(path[0].vx, STANDING_MPS);
    return each.leadM < reachM && isFaster && endM > Math.max(each.leadM + reachM, -reachM) && each.leadM > -lengthOf(each.knots);
  };
  if (predictions.some(isPassingUs)) return { mode: "yielding", opponents };
  if (focus && endLeadM(focus) < touchingM(focus, body))
    return { mode: "passing", side: leftOf(focus, path) > 0 ? "left" : "right", opponents };
  const holdsUp = (each: Prediction): boolean =>
    Math.min(each.leadM, endLeadM(each)) < contest.haltM(each.knots[0].speedMps) + 3 * touchingM(each, body);
  return { mode: [...barred, ...(focus ? [focus] : [])].some(holdsUp) ? "following" : "racing", opponents };
}
