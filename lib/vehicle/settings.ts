// The car's settings: a few of its own, and those of every cost term.
import { z } from "zod";
import { section } from "../base/schema.js";
import { type CostTerm, type SomeTerm, type TermSettings, weightSchema } from "./cost-term.js";
import { COST_TERMS } from "./costs/index.generated.js";

export { BUILT_IN_MODELS } from "./model.js";
export { MAX_OBSTACLES, type Obstacle, obstaclesSchema } from "./obstacles.js";

const { track, speed, stabilizing, ...otherTerms } = COST_TERMS;
/** The paper's three lead, since the station and the logs list the weights in this order. */
export const TERMS = { track, speed, stabilizing, ...otherTerms } as unknown as Record<string, SomeTerm>;

type PartsOf<Term> =
  Term extends CostTerm<infer Shape, infer Live, infer Paper, unknown>
    ? (parts: { settings: Shape; live: Live; inUse: TermSettings<Shape, Paper> }) => void
    : never;

/** The types of all the terms, joined: a union of functions takes the intersection of their arguments. */
type AllTerms =
  PartsOf<(typeof COST_TERMS)[keyof typeof COST_TERMS]> extends (parts: infer All) => void ? All : never;

export type TermsInUse = AllTerms["inUse"];

/** What `part` picks from each term, as one object. */
function gathered<Shape>(part: (term: SomeTerm) => object | undefined): Shape {
  const entries = Object.values(TERMS).flatMap((term) => Object.entries(part(term) ?? {}));
  const twice = entries.find(([key], index) => entries.findIndex(([other]) => other === key) < index);
  if (twice) throw new Error(`Two cost terms have the setting ${twice[0]}. Rename one.`);
  return Object.fromEntries(entries) as Shape;
}

const weightsShape = gathered<Record<keyof TermsInUse["weights"], z.ZodOptional<z.ZodNumber>>>(({ paper }) =>
  Object.fromEntries(Object.keys(paper.weights ?? {}).map((name) => [name, weightSchema.optional()])),
);

const size = z.number().min(0).max(20);

/** What `preset: race` means unless `raceVersion` is set. */
export const RACE_VERSION = 2;

export const targetSpeedSchema = z.number().min(0).max(150);

const liveShape = { targetSpeed: targetSpeedSchema.optional(), weights: section(weightsShape).optional() };

/** The settings that `setParams` can change. */
export const carChangesShape = { ...liveShape, ...gathered<AllTerms["live"]>(({ live }) => live) };
export type CarChanges = z.input<z.ZodObject<typeof carChangesShape>>;

/** What `carProblem` takes besides the model and the track. A settings file has the same keys at its top. */
export const carSettingsShape = {
  ...liveShape,
  preset: z.enum(["paper", "race"]).optional(),
  /** 2 scales `race` to the car and the track. 1 has the fixed values with which it was first released. */
  raceVersion: z.literal([1, 2]).optional(),
  /** The car's size, for the cost and the lap verdict. The track gives the default. */
  body: section({ lengthM: size.optional(), widthM: size.optional(), marginM: size.optional() }).optional(),
  throttleRange: z
    .tuple([z.number().min(-1).max(1), z.number().min(-1).max(1)])
    .refine(([low, high]) => low < high, "The lowest throttle must come first, and be below the highest")
    .optional(),
  /** Metres kept from edges and obstacles for each m/s² of the model's recent sideways error. */
  errorMargin: z.number().min(0).max(2).optional(),
  /** How much of the disturbance of the moment, as estimated from the motion, the rollouts expect to go on. */
  gustShare: z.number().min(0).max(1).optional(),
  ...gathered<AllTerms["settings"]>(({ settings }) => settings),
};

export type CarSettings = z.input<z.ZodObject<typeof carSettingsShape, z.core.$strict>> & {
  /** A costs file, as `loadCosts` gives it. */
  readonly costs?: { readonly file: string };
};
