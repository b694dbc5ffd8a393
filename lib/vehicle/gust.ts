// A fast estimate of what pushes the car just now, such as a rut or a patch of loose ground.
import type { ModelResidual } from "../control/problem.js";
import { STATE_NAMES } from "./state.js";

/** About how long a car at speed stays on one patch. */
export const GUST_FADE_S = 0.25;
/** An alpha–beta filter's bandwidth, in rad/s: quicker than a gust, and slower than sensor noise. */
const BANDWIDTH = 14;
/** More than this, in m/s² or rad/s², is a jump of the state and no gust. */
const MOST_GUST = 12;

const VELOCITIES = (["vx", "vy", "yawRate"] as const).map((name) => STATE_NAMES.indexOf(name));

/** For each of vx, vy and yawRate. */
export type Gust = readonly {
  /** What the gust adds to that velocity's rate of change. */
  readonly rate: number;
  /** The filtered value less the measured one. */
  readonly noise: number;
}[];

export const CALM: Gust = VELOCITIES.map(() => ({ rate: 0, noise: 0 }));

export function followGust(gust: Gust, { errors, apartS }: ModelResidual): Gust {
  const alpha = -Math.expm1(-2 * BANDWIDTH * apartS);
  const beta = Math.expm1(-BANDWIDTH * apartS) ** 2;
  const next = gust.map(({ rate, noise }, axis) => {
    const innovation = errors[VELOCITIES[axis]] - rate * apartS - noise;
    return {
      rate: rate * Math.exp(-apartS / GUST_FADE_S) + (beta * innovation) / apartS,
      noise: (alpha - 1) * innovation,
    };
  });
  return next.every(({ rate }) => Math.abs(rate) < MOST_GUST) ? next : CALM;
}
