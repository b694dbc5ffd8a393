import { z } from "zod";
import { section } from "../../base/schema.js";
import { costTerm, weightSchema } from "../cost-term.js";

export default costTerm({
  settings: {
    /**
     * AutoRally's own cost, in place of the terms `track`, `speed` and `stabilizing`, whose weights it uses. It reads
     * the cost map 0.5 m ahead of and behind the car.
     */
    autorallyCost: section({
      /** The cost of each step after a crash. */
      crashCost: weightSchema.default(10_000),
      /** The factor by which that cost fades with each step. */
      discount: z.number().min(0).max(1).default(0.9),
      /** The map value that counts as a crash. */
      boundaryThreshold: z.number().positive().default(0.65),
      /** Map values below this cost nothing. */
      trackSlop: z.number().min(0).default(0),
      /** Each step with more slip pays `crashCost`. */
      maxSlipRad: z.number().positive().default(1.25),
      /** Charges the speed error itself instead of its square. */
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
