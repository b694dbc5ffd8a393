// What the chosen plan amounts to among the other cars.
import { toThousandths } from "../../base/math.js";
import type { Pose } from "../../track/track.js";
import type { KnownOpponent } from "../opponents.js";
import type { CarState } from "../state.js";
import type { Contest, Prediction } from "./contest.js";
import { STANDING_MPS } from "./habits.js";
import type { Ruler } from "./ruler.js";

/** Every second knot is enough to draw a path. */
const PATH_STRIDE = 2;
/** The car follows another that leads by under this time and so many lengths, now or at the horizon. */
const FOLLOWING = { withinS: 0.5, lengths: 3 };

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

/** Of a predicted car, where a path comes nearest to it. */
function sideOf({ knots }: Prediction, path: readonly Pose[]): Traffic["side"] {
  let [leastM, leftM] = [Infinity, 0];
  for (const [at, { x, y, yaw }] of knots.entries()) {
    const own = path[Math.floor((at * (path.length - 1)) / (knots.length - 1))];
    const apartM = Math.hypot(own.x - x, own.y - y);
    if (apartM < leastM)
      [leastM, leftM] = [apartM, (own.y - y) * Math.cos(yaw) - (own.x - x) * Math.sin(yaw)];
  }
  return leftM > 0 ? "left" : "right";
}

export function trafficOf(
  { predictions, target, ahead }: Contest,
  ruler: Ruler,
  path: readonly CarState[],
): Traffic {
  const opponents = predictions.map(({ rival, knots }) => {
    const drawn = knots.filter((_, at) => at % PATH_STRIDE === 1);
    const [x, y] = (["x", "y"] as const).map((axis) => drawn.map((knot) => toThousandths(knot[axis])));
    return Object.assign({}, rival.now, { path: { x, y } });
  });
  if (predictions.length === 0) return { mode: "racing", opponents };
  const end = ruler.endOf(path, ruler.here);
  const endLeadM = ({ knots, rival }: Prediction): number => ruler.leadM(end, ruler.endOf(knots, rival));

  const comesPast = (each: Prediction): boolean => {
    const { leadM, travelM, touchingM, knots } = each;
    const isFaster = knots[0].speedMps > Math.max(path[0].vx, STANDING_MPS);
    return (
      isFaster &&
      leadM < 0 &&
      leadM > -travelM &&
      endLeadM(each) > Math.max(leadM, -2 * touchingM) + touchingM
    );
  };
  if (predictions.some(comesPast)) return { mode: "yielding", opponents };
  if (target && endLeadM(target) < target.touchingM)
    return { mode: "passing", side: sideOf(target, path), opponents };
  const holdsUp = (each: Prediction): boolean =>
    Math.min(each.leadM, endLeadM(each)) <
    FOLLOWING.withinS * each.knots[0].speedMps + FOLLOWING.lengths * Math.max(each.touchingM, 0.5);
  return { mode: ahead && holdsUp(ahead) ? "following" : "racing", opponents };
}
