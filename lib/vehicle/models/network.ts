import { z } from "zod";
import type { Network } from "../../base/network.js";
import { section } from "../../base/schema.js";
import { networkShape, storedNetwork } from "../formats/stored-weights.js";
import { MODEL_INPUTS, MODEL_RATES, type ModelKind } from "../model-kind.js";

/** Six inputs and four outputs, unscaled, in REP-103 signs. */
export interface NetworkDynamics extends Network {
  readonly kind: "network";
}

const network: ModelKind<NetworkDynamics> = {
  schema: section({ kind: z.literal("network"), ...networkShape(MODEL_INPUTS.length, MODEL_RATES) }),
  stored: (dynamics) => ({ kind: dynamics.kind, ...storedNetwork(dynamics) }),
  params: () => ({}),
  network: (dynamics) => dynamics,
  networkRanges: (common) => common,
  describe: ({ layers, activation }) =>
    `network 6-${layers.map(({ biases }) => biases.length).join("-")}, ${activation}`,
  shipped: ["network"],
};
export default network;
