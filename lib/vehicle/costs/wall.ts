import { z } from "zod";
import { costTerm } from "../cost-term.js";

export default costTerm({
  settings: {
    /** The cost map's value at which the wall cost begins. `race` uses `wallMarginM` instead, unless this is set. */
    wallStart: z.number().min(0).max(1).optional(),
    /** The time over which the wall cost fades along a rollout, since later steps will be planned again. */
    wallFadeS: z.number().min(0.01).max(1e6).optional(),
  },
  paper: {
    weights: {
      /** For the squared depth inside `wallMarginM`, or past `wallStart`. */
      wall: 0,
    },
    wallStart: 0.4,
    wallFadeS: 1000,
  },
  race: { weights: { wall: 8000 }, wallStart: 0.48, wallFadeS: 0.7 },
  isOn: ({ weights }) => weights.wall > 0,
  params: ({ weights, wallStart, wallFadeS }) => ({
    weight: weights.wall,
    start: wallStart,
    fadeS: wallFadeS,
  }),
});
