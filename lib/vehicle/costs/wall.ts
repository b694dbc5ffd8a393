import { z } from "zod";
import { costTerm } from "../cost-term.js";

export default costTerm({
  settings: {
    /** The cost map's value at which the soft wall begins: 0 is the centre line, and 1 the edge. */
    wallStart: z.number().min(0).max(1).optional(),
    /** The time constant with which it fades along a rollout: later steps will be planned again. */
    wallFadeS: z.number().min(0.01).max(1e6).optional(),
  },
  paper: { weights: { wall: 0 }, wallStart: 0.4, wallFadeS: 1000 },
  race: { weights: { wall: 8000 }, wallStart: 0.48, wallFadeS: 0.7 },
  isOn: ({ weights }) => weights.wall > 0,
  params: ({ weights, wallStart, wallFadeS }) => ({
    weight: weights.wall,
    start: wallStart,
    fadeS: wallFadeS,
  }),
});
