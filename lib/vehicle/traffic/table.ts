// Predicted paths as the rollouts read them. OpponentTable in native/core/car/costs/opponents.hpp has the layout.
import { wrapAngle } from "../../base/math.js";
import type { Prediction } from "./contest.js";
import type { Knot } from "./forecast.js";
import { type Motion, swayOf } from "./habits.js";

export const KNOTS = 16;
export const FIRST_FLOAT = 2048;
/** By the time that the car behind has answered and stopped, braking can have cost a car this much of its travel. */
const LOST_S = 0.7;
/** The later of the two moments at which a car is feared to brake. It gives the plan time to make room. */
const LATER_S = 0.3;
/** The room to keep from where it would stop, in its own sizes. More at all times would close most gaps for a pass. */
const HALT_ROOM = { lengths: 0.2, widths: 0.1, widthsOnceStopping: 0.35 };

/** `brakeMps2` is the hardest that they are taken to brake. One that stands grows by `marginM`, as an obstacle does. */
export function opponentTable(
  predictions: readonly Prediction[],
  origin: { readonly x: number; readonly y: number },
  brakeMps2: number,
  marginM: number,
): number[] {
  const floats: number[] = [];
  for (const { rival, knots, share } of predictions) {
    const isStanding = rival.now.speedMps === 0;
    const grownM = isStanding ? marginM : 0;
    const swayM = rival.habits && !isStanding ? swayOf(rival.habits) : 0;
    floats.push(rival.now.lengthM / 2 + grownM, rival.now.widthM / 2 + grownM + swayM, share);
    for (const { x, y, yaw, speedMps, alongDoubtM, sideDoubtM, bend } of knots) {
      floats.push(x - origin.x, y - origin.y, Math.cos(yaw), Math.sin(yaw), alongDoubtM, sideDoubtM);
      floats.push(bend, speedMps ** 2 / (2 * brakeMps2), speedMps * LOST_S);
    }
  }
  return floats;
}

export const NO_HALTS = {
  haltWeight: 0,
  haltHalfLengthM: 0,
  haltHalfWidthM: 0,
  halts: new Array<number>(10).fill(0),
};

/** Between two knots, at a position that may have a fraction. */
function knotAt(knots: readonly Knot[], position: number): Motion {
  const index = Math.min(Math.floor(position), knots.length - 2);
  const [from, to, share] = [knots[index], knots[index + 1], position - index];
  const between = (key: keyof Motion): number => from[key] + share * (to[key] - from[key]);
  const yaw = from.yaw + share * wrapAngle(to.yaw - from.yaw);
  return { x: between("x"), y: between("y"), yaw, speedMps: between("speedMps") };
}

/** Where a car would stand on its predicted path if it braked at once, and if it did so a little later. */
export function haltsOf(
  { rival, knots }: Prediction,
  origin: { readonly x: number; readonly y: number },
  brakeMps2: number,
  dtS: number,
  knotsPerS: number,
): Omit<typeof NO_HALTS, "haltWeight"> {
  const halts = [1, Math.ceil(LATER_S / dtS)].flatMap((steps) => {
    let position = Math.min((steps - 1) * dtS * knotsPerS, KNOTS - 1);
    let leftM = knotAt(knots, position).speedMps ** 2 / (2 * brakeMps2);
    while (leftM > 0 && position < KNOTS - 1) {
      const [from, to] = [knotAt(knots, position), knots[Math.floor(position) + 1]];
      const lengthM = Math.hypot(to.x - from.x, to.y - from.y);
      position += (Math.floor(position) + 1 - position) * Math.min(leftM / lengthM, 1);
      leftM -= lengthM;
    }
    const { x, y, yaw } = knotAt(knots, position);
    return [(steps + 0.5) * dtS, x - origin.x, y - origin.y, Math.cos(yaw), Math.sin(yaw)];
  });
  const { lengthM, widthM } = rival.now;
  const isStopping = knots[KNOTS - 1].speedMps === 0;
  return {
    haltHalfLengthM: lengthM * (0.5 + HALT_ROOM.lengths),
    haltHalfWidthM: widthM * (0.5 + (isStopping ? HALT_ROOM.widthsOnceStopping : HALT_ROOM.widths)),
    halts,
  };
}
