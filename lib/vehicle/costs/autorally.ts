import { z } from "zod";
import { section } from "../../base/schema.js";
import { costTerm, weightSchema } from "../cost-term.js";

export default costTerm({
  settings: {
    /** AutoRally's own cost in place of the paper's. Its three coefficients are the `weights`. */
    autorallyCost: section({
      crashCost: weightSchema.default(10_000),
      discount: z.number().min(0).max(1).default(0.9),
      boundaryThreshold: z.number().positive().default(0.65),
      trackSlop: z.number().min(0).default(0),
      maxSlipRad: z.number().positive().default(1.25),
      absoluteSpeedError: z.boolean().default(false),
    }).optional(),
  },
  paper: {},
  replaces: () => ["track", "speed", "stabilizing"],
  isOn: ({ autorallyCost }) => autorallyCost !== undefined,
  params: ({ autorallyCost, weights }) => ({
    ...autorallyCost,
    trackWeight: weights.track,
    speedWeight: weights.speed,
    slipWeight: weights.stabilizing,
  }),
});
