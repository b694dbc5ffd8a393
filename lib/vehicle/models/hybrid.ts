import { z } from "zod";
import { InputError } from "../../base/errors.js";
import type { Network } from "../../base/network.js";
import { section } from "../../base/schema.js";
import { networkShape, storedNetwork } from "../formats/stored-weights.js";
import { type ModelKind, type Range, rangeSchema } from "../model-kind.js";
import { type SingleTrackDynamics, singleTrackParams, singleTrackShape } from "./single-track.js";

/** The network sees these, the wheel angle and the drive, and then how far each of these is from its recent mean. */
export const REMEMBERED = ["vx", "vy", "yawRate", "steering", "throttle"] as const;
export const CORRECTION_INPUTS = 2 * REMEMBERED.length + 2;
export const CORRECTION_OUTPUTS = 3;
export const WIDEST_CORRECTION = 32;

/** In the header's order. `drive` is the throttle after its delay and lag, and `turnMps2` is vx · yawRate. */
const FADE_AXES = ["vx", "vy", "yawRate", "wheelRad", "drive", "turnMps2"] as const;
type FadeAxis = (typeof FADE_AXES)[number];
const USUAL_LOCK_RAD = 0.4;
const NARROWEST_RANGE = 1e-3;

export interface HybridDynamics extends Omit<SingleTrackDynamics, "kind"> {
  readonly kind: "hybrid";
  /** What is added to the rates of vx, vy and yawRate. */
  readonly correction: Network;
  /** The correction fades to nothing outside these. */
  readonly correctionRange: Readonly<Record<FadeAxis, Range>>;
}

const byAxis = Object.fromEntries(FADE_AXES.map((axis) => [axis, rangeSchema]));

const hybrid: ModelKind<HybridDynamics> = {
  schema: section({
    kind: z.literal("hybrid"),
    ...singleTrackShape,
    correctionRange: section(byAxis as Record<FadeAxis, typeof rangeSchema>),
    correction: section(networkShape(CORRECTION_INPUTS, CORRECTION_OUTPUTS)),
  }),
  stored: ({ correction, ...rest }) => ({ ...rest, correction: storedNetwork(correction) }),
  params: (dynamics) => {
    const ranges = FADE_AXES.map((axis) => dynamics.correctionRange[axis]);
    return {
      ...singleTrackParams(dynamics),
      rangeCentre: ranges.map(([low, high]) => (low + high) / 2),
      perHalfRange: ranges.map(([low, high]) => 2 / Math.max(high - low, NARROWEST_RANGE)),
      correctionShare: 1,
      correctionBias: [0, 0, 0],
    };
  },
  network: ({ correction }) => {
    if (correction.layers.every(({ biases }) => biases.length <= WIDEST_CORRECTION)) return correction;
    throw new InputError(
      `dynamics.correction has a layer of over ${WIDEST_CORRECTION} neurons, which a hybrid cannot run. Make it narrower.`,
    );
  },
  networkRanges: ([, ...remembered]) => {
    const [[right, left], throttle] = remembered.slice(-2);
    const changes = remembered.map(([low, high]): Range => [(low - high) / 2, (high - low) / 2]);
    return [...remembered, [right * USUAL_LOCK_RAD, left * USUAL_LOCK_RAD], throttle, ...changes];
  },
  describe: ({ correction: { layers } }) =>
    layers.some(({ weights }) => weights.some(Boolean))
      ? `hybrid: single-track with a ${CORRECTION_INPUTS}-${layers.map(({ biases }) => biases.length).join("-")} correction`
      : "hybrid: single-track with no correction",
};
export default hybrid;
