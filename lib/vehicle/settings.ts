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

/** Mapped key by key, so that each weight keeps the comment that its term gives it. */
type WeightsShape<Weights> = { [Name in keyof Weights]: z.ZodOptional<z.ZodNumber> };

const weightsShape = gathered<WeightsShape<TermsInUse["weights"]>>(({ paper }) =>
  Object.fromEntries(Object.keys(paper.weights ?? {}).map((name) => [name, weightSchema.optional()])),
);

const size = z.number().min(0).max(20);

/** What `preset: race` means unless `raceVersion` is set. */
export const RACE_VERSION = 2;

export const targetSpeedSchema = z.number().min(0).max(150);

const liveShape = {
  /** The speed to aim for, in m/s. Under `race` it is a ceiling. */
  targetSpeed: targetSpeedSchema.optional(),
  /** The weight of each term of a rollout's cost. */
  weights: section(weightsShape).optional(),
};

/** The settings that `setParams` can change. */
export const carChangesShape = { ...liveShape, ...gathered<AllTerms["live"]>(({ live }) => live) };
export type CarChanges = z.input<z.ZodObject<typeof carChangesShape>>;

/** What `carProblem` takes besides the model and the track. A settings file has the same keys at its top. */
export const carSettingsShape = {
  ...liveShape,
  /** The set of defaults: `paper`, the published controller, unless set. Use `race` on a real car. */
  preset: z.enum(["paper", "race"]).optional(),
  /** 2, the default, scales `race` to the car and the track. 1 has its first, fixed values. */
  raceVersion: z.literal([1, 2]).optional(),
  /**
   * The car's `lengthM` and `widthM`, and a `marginM` added all round. The default is 0.55, 0.3 and 0.05 on an
   * occupancy map, and otherwise a point.
   */
  body: section({ lengthM: size.optional(), widthM: size.optional(), marginM: size.optional() }).optional(),
  /** The lowest and highest throttle to plan with. */
  throttleRange: z
    .tuple([z.number().min(-1).max(1), z.number().min(-1).max(1)])
    .refine(([low, high]) => low < high, "The lowest throttle must come first, and be below the highest")
    .optional(),
  /**
   * Extra metres kept from walls and obstacles for each m/s² by which the model has lately mispredicted sideways
   * motion.
   */
  errorMargin: z.number().min(0).max(2).optional(),
  /** The share of the disturbance now pushing the car that the rollouts expect to continue. */
  gustShare: z.number().min(0).max(1).optional(),
  ...gathered<AllTerms["settings"]>(({ settings }) => settings),
};

export type CarSettings = z.input<z.ZodObject<typeof carSettingsShape, z.core.$strict>> & {
  /** @internal A costs file, as `loadCosts` gives it. */
  readonly costs?: { readonly file: string };
};
