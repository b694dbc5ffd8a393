import type { PlacedTrack } from "../placed-track.js";
import type { CarState } from "../state.js";

/** A car that turns up this far from where it could have driven was put there, perhaps facing the other way. */
const CARRIED_M = 2;

/** Which way round a car was going, and where. */
export interface Heading {
  readonly placed: PlacedTrack;
  readonly state: CarState;
  /** 1 counter-clockwise, −1 clockwise. */
  readonly direction: number;
}

/** Whether the car got from `last` to here by itself. */
export function wasDriven(
  last: Heading,
  { placed, state, elapsedS }: Pick<Heading, "placed" | "state"> & { readonly elapsedS: number },
): boolean {
  const before = last.state;
  const reachM = CARRIED_M + elapsedS * Math.hypot(before.vx, before.vy);
  return last.placed === placed && Math.hypot(state.x - before.x, state.y - before.y) < reachM;
}

/** The direction in which a car faces, where the track's counter-clockwise heading is `headingRad`. */
export function facing({ yaw }: CarState, { headingRad }: { readonly headingRad: number }): number {
  return Math.cos(yaw - headingRad) < 0 ? -1 : 1;
}
