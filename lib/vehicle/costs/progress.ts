import { z } from "zod";
import { costTerm } from "../cost-term.js";
import { progressMaps } from "../line-maps.js";
import { NO_MAP, type PlacedTrack } from "../placed-track.js";
import type { CarState } from "../state.js";

/** A car that turns up this far from where it could have driven was put there, perhaps facing the other way. */
const CARRIED_M = 2;

interface Heading {
  readonly placed: PlacedTrack;
  readonly state: CarState;
  /** 1 counter-clockwise, −1 clockwise. */
  readonly direction: number;
}

function wasDriven({ state: before }: Heading, { x, y }: CarState, elapsedS: number): boolean {
  return Math.hypot(x - before.x, y - before.y) < CARRIED_M + elapsedS * Math.hypot(before.vx, before.vy);
}

function facing({ track }: PlacedTrack, { x, y, yaw }: CarState): number {
  return Math.cos(yaw - track.project(x, y).headingRad) < 0 ? -1 : 1;
}

export default costTerm({
  settings: {
    /** The way that counts as progress. `auto` is the way the car faces at its first step. */
    direction: z.enum(["auto", "ccw", "cw"]).optional(),
  },
  paper: { weights: { progress: 0 }, direction: "auto" },
  race: { weights: { progress: 40 } },
  isOn: ({ weights }) => weights.progress > 0,
  params: ({ weights, direction }) => ({ weight: weights.progress, direction: direction === "cw" ? -1 : 1 }),

  maps(_settings, placed) {
    const { track, halfWidthM } = placed;
    const [progressX, progressY] = halfWidthM
      ? placed.mapsOf(progressMaps, () => progressMaps(track, halfWidthM))
      : [NO_MAP, NO_MAP];
    return { progressX, progressY };
  },

  warnings: (_settings, { track, halfWidthM }) =>
    halfWidthM === null
      ? [`The track ${track.name} has no closed loop, so the progress cost does nothing.`]
      : [],

  adapt(settings, { placed, state, elapsedS, change }, last: Heading | undefined): Heading | undefined {
    if (settings.direction !== "auto" || placed.halfWidthM === null) return undefined;
    const direction =
      last?.placed === placed && wasDriven(last, state, elapsedS) ? last.direction : facing(placed, state);
    change({ direction });
    return { placed, state: { ...state }, direction };
  },
});
