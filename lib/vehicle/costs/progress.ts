import { z } from "zod";
import { costTerm } from "../cost-term.js";
import { progressMaps } from "../line-maps.js";
import { NO_MAP } from "../placed-track.js";
import { facing, type Heading, wasDriven } from "../race/heading.js";

export default costTerm({
  settings: {
    /** The way round that counts as progress. `auto` is the way the car faces at the start. */
    direction: z.enum(["auto", "ccw", "cw"]).optional(),
  },
  paper: {
    weights: {
      /** For each m/s by which progress along the track misses the target speed. */
      progress: 0,
    },
    direction: "auto",
  },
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

  adapt(settings, situation, last: Heading | undefined): Heading | undefined {
    const { placed, state, change } = situation;
    if (settings.direction !== "auto" || placed.halfWidthM === null) return undefined;
    const direction =
      last && wasDriven(last, situation)
        ? last.direction
        : facing(state, placed.track.project(state.x, state.y));
    change({ direction });
    return { placed, state: { ...state }, direction };
  },
});
