import { z } from "zod";
import type { Network } from "../../base/network.js";
import { section } from "../../base/schema.js";
import { networkShape, storedNetwork } from "../formats/stored-weights.js";
import type { ModelKind } from "../model-kind.js";
import { type SingleTrackDynamics, singleTrackParams, singleTrackShape } from "./single-track.js";

const [INPUTS, OUTPUTS] = [5, 3];

export interface HybridDynamics extends Omit<SingleTrackDynamics, "kind"> {
  readonly kind: "hybrid";
  /** What is added to the rates of vx, vy and yawRate. */
  readonly correction: Network;
}

const hybrid: ModelKind<HybridDynamics> = {
  schema: section({
    kind: z.literal("hybrid"),
    ...singleTrackShape,
    correction: section(networkShape(INPUTS, OUTPUTS)),
  }),
  stored: (dynamics) => ({ ...dynamics, correction: storedNetwork(dynamics.correction) }),
  params: (dynamics) => ({ ...singleTrackParams(dynamics), correctionShare: 1, correctionBias: [0, 0, 0] }),
  network: ({ correction }) => correction,
};
export default hybrid;
