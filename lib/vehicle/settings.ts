import { z } from "zod";
import { section } from "../base/schema.js";

export const BUILT_IN_MODELS = ["bicycle", "network", "basis", "f1tenth"] as const;

const weight = z.number().min(0).max(1e9);
const size = z.number().min(0).max(20);

export const weightsSchema = section({
  track: weight.optional(),
  speed: weight.optional(),
  stabilizing: weight.optional(),
  wall: weight.optional(),
  progress: weight.optional(),
  raceLine: weight.optional(),
  limits: weight.optional(),
  obstacles: weight.optional(),
});

export const targetSpeedSchema = z.number().min(0).max(150);

export const MAX_OBSTACLES = 256;

/** Circles in the track's frame, which keep their velocity from the moment that they are given. */
export const obstaclesSchema = z
  .array(
    section({
      x: z.number(),
      y: z.number(),
      radiusM: z.number().min(0).max(1000),
      vx: z.number().min(-150).max(150).optional(),
      vy: z.number().min(-150).max(150).optional(),
    }),
  )
  .max(MAX_OBSTACLES)
  .readonly();

export type Obstacle = z.output<typeof obstaclesSchema>[number];

// Plain arrays, so that a run log holds them as they are.
const numbers = z.preprocess(
  (values: ArrayLike<number>) => (ArrayBuffer.isView(values) ? Array.from(values) : values),
  z.array(z.number()).min(3).max(1_000_000),
);

/** A closed loop, as `loadRaceLine` gives it. */
const raceLineSchema = section({ x: numbers, y: numbers, speed: numbers }).refine(
  ({ x, y, speed }) => x.length === y.length && x.length === speed.length,
  "Its x, y and speed must be equally long",
);

/** AutoRally's own cost in place of the paper's. Its three coefficients are the `weights`. */
const autorallyCostSchema = section({
  crashCost: weight.default(10_000),
  discount: z.number().min(0).max(1).default(0.9),
  boundaryThreshold: z.number().positive().default(0.65),
  trackSlop: z.number().min(0).default(0),
  maxSlipRad: z.number().positive().default(1.25),
  absoluteSpeedError: z.boolean().default(false),
});

/** What `carProblem` takes besides the model and the track. A settings file has the same keys at its top. */
export const carSettingsShape = {
  targetSpeed: targetSpeedSchema.optional(),
  preset: z.enum(["paper", "race"]).optional(),
  weights: weightsSchema.optional(),
  /** The car's size, for the cost and the lap verdict. The track gives the default. */
  body: section({ lengthM: size.optional(), widthM: size.optional(), marginM: size.optional() }).optional(),
  throttleRange: z
    .tuple([z.number().min(-1).max(1), z.number().min(-1).max(1)])
    .refine(([low, high]) => low < high, "The lowest throttle must come first, and be below the highest")
    .optional(),
  autorallyCost: autorallyCostSchema.optional(),
  /** The h at which the soft wall begins. */
  wallStart: z.number().min(0).max(1).optional(),
  /** The time constant with which it fades along a rollout: later steps will be planned again. */
  wallFadeS: z.number().min(0.01).max(1e6).optional(),
  /** Metres kept from edges and obstacles for each m/s² of the model's recent sideways error. */
  errorMargin: z.number().min(0).max(2).optional(),
  /** How much of the disturbance of the moment, as estimated from the motion, the rollouts expect to go on. */
  gustShare: z.number().min(0).max(1).optional(),
  /** The way that counts as progress. `auto` is the way the car faces at its first step. */
  direction: z.enum(["auto", "ccw", "cw"]).optional(),
  limits: section({
    lateralAccelerationMps2: z.number().min(0.01).optional(),
    rollRad: z.number().min(0.001).optional(),
    slipRad: z.number().min(0.001).optional(),
    /** A plan that needs full lock has nothing left for a disturbance. */
    steering: z.number().min(0.01).max(1).optional(),
  }).optional(),
  raceLine: raceLineSchema.optional(),
  obstacles: obstaclesSchema.optional(),
  /** The gap to an obstacle below which passing it costs. */
  clearanceM: z.number().min(0.01).max(20).optional(),
};

export const carSettingsSchema = section(carSettingsShape);
export type CarSettings = z.input<typeof carSettingsSchema> & {
  /** A costs file, as `loadCosts` gives it. */
  readonly costs?: { readonly file: string };
};
