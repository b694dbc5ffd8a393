import { z } from "zod";
import { section } from "../../base/schema.js";
import { costTerm } from "../cost-term.js";

const settings = {
  limits: section({
    lateralAccelerationMps2: z.number().min(0.01).optional(),
    rollRad: z.number().min(0.001).optional(),
    slipRad: z.number().min(0.001).optional(),
    /** A plan that needs full lock has nothing left for a disturbance. */
    steering: z.number().min(0.01).max(1).optional(),
  }).optional(),
};

const reciprocal = (limit = Infinity): number => 1 / limit;

export default costTerm({
  settings,
  live: settings,
  paper: { weights: { limits: 1000 }, limits: {} },
  race: { weights: { limits: 81 }, limits: { slipRad: 0.42, steering: 0.52 } },
  ignoresHeight: true,
  isOn: ({ weights, limits }) =>
    weights.limits > 0 && Object.values(limits).some((limit) => limit !== undefined),
  params: ({ weights, limits }) => ({
    weight: weights.limits,
    perLateralMps2: reciprocal(limits.lateralAccelerationMps2),
    perRollRad: reciprocal(limits.rollRad),
    perSlipRad: reciprocal(limits.slipRad),
    perSteering: reciprocal(limits.steering),
  }),
});
