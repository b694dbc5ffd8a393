import { z } from "zod";
import { section } from "../../base/schema.js";
import { matrixSchema, storedMatrix } from "../formats/stored-weights.js";
import { MODEL_RATES, type ModelKind } from "../model-kind.js";

export const BASIS_TERMS = 25;

export interface BasisDynamics {
  readonly kind: "basis";
  /** 4 rows of 25, in AutoRally's signs: the terms mix them, so inputs and outputs are flipped instead. */
  readonly weights: Float32Array;
}

const basis: ModelKind<BasisDynamics> = {
  schema: section({ kind: z.literal("basis"), weights: matrixSchema(MODEL_RATES, BASIS_TERMS) }),
  stored: ({ kind, weights }) => ({ kind, weights: storedMatrix(weights, MODEL_RATES) }),
  params: ({ weights }) => ({ weights }),
  shipped: ["basis"],
};
export default basis;
