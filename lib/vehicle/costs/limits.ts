import { z } from "zod";
import { section } from "../../base/schema.js";
import { costTerm } from "../cost-term.js";

const settings = {
  /** Soft limits: a plan pays for passing one. */
  limits: section({
    /** On cornering. */
    lateralAccelerationMps2: z.number().min(0.01).optional(),
    /** On body roll. */
    rollRad: z.number().min(0.001).optional(),
    /** On the angle between heading and travel. */
    slipRad: z.number().min(0.001).optional(),
    /** On the steering command, to keep some lock for catching a slide. */
    steering: z.number().min(0.01).max(1).optional(),
  }).optional(),
};

const reciprocal = (limit = Infinity): number => 1 / limit;

export default costTerm({
  settings,
  live: settings,
  paper: {
    weights: {
      /** For the squared share by which each of `limits` is passed. `race` also charges for sliding. */
      limits: 1000,
    },
    limits: {},
  },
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
