import { z } from "zod";
import { section } from "../base/schema.js";

export const MAX_SAMPLES = 1_000_000;
export const MAX_STEPS = 2000;
/** Samples × steps × controls: the noise of one solve is held in memory, at 4 bytes each. */
export const MAX_NOISE_VALUES = 2 ** 27;

export const PRECISIONS = ["auto", "float32"] as const;
export type Precision = (typeof PRECISIONS)[number];

/** The ways to run a solve on CUDA. The number is the samples in a block of the fused kernel. */
export const VARIANTS = ["plain", "fused-32", "fused-64", "fused-128"] as const;
export type Variant = (typeof VARIANTS)[number];

const byName = (value: z.ZodNumber): z.ZodRecord<z.ZodString, z.ZodNumber> => z.record(z.string(), value);

/** The options that can change between steps. */
const liveOptionsShape = {
  /** The temperature: the lower it is, the more the best samples count. */
  lambda: z.number().min(1e-9).max(1e12).optional(),
  /** The weight of the control cost, from 0 to `lambda`. */
  gamma: z.number().min(0).optional(),
  /** The noise's standard deviation, by control name. */
  sigma: byName(z.number().min(1e-9).max(1e9)).optional(),
};

/** Every option is optional: the problem carries the defaults. */
export const controllerOptionsShape = {
  ...liveOptionsShape,
  algorithm: z.enum(["mppi", "cem"]).optional(),
  samples: z.int().min(1).max(MAX_SAMPLES).optional(),
  horizonS: z.number().positive().optional(),
  rateHz: z.number().positive().max(10_000).optional(),
  seed: z.int().min(0).optional(),
  backend: z.enum(["auto", "cpu", "cuda"]).optional(),
  threads: z.int().min(1).max(256).optional(),
  /** `auto` runs the rollouts' networks in 16 bits where that is faster and accurate enough. */
  precision: z.enum(PRECISIONS).optional(),
  /** Pins the CUDA kernels. `auto` takes the fastest on this GPU. */
  variant: z.enum(["auto", ...VARIANTS]).optional(),
  /** The whole command delay to plan around. */
  delayS: z.number().min(0).max(2).optional(),
  /** The share of samples that CEM keeps. */
  eliteShare: z.number().positive().max(1).optional(),
  /** The share of samples that ignore the plan and centre on the nominal control. */
  freshShare: z.number().min(0).max(1).optional(),
  /** What the control cost pulls toward, by control name. */
  nominalControl: byName(z.number()).optional(),
  /** The first plan, and what fills its end after a shift, by control name. */
  initialControl: byName(z.number()).optional(),
  /** Whether the plan itself competes, as one sample without noise. */
  planSample: z.boolean().optional(),
  /** The noise's correlation from one step to the next, by control name. */
  noiseCorrelation: byName(z.number().min(0).max(0.999)).optional(),
  /** The cost of a control's squared change from one step to the next, by control name. */
  rateCost: byName(z.number().min(0).max(1e12)).optional(),
  /** Adapts lambda to hold the effective sample size at this share of the samples. 0 keeps it fixed. */
  effectiveShare: z.number().min(0).max(0.9).optional(),
  /** Solves in each step. */
  iterations: z.int().min(1).max(20).optional(),
  /** Whether a shift fills the plan's end with its last control, and not the initial one. */
  repeatLastControl: z.boolean().optional(),
  /** Whether to roll out the new plan, and send the best sample or the problem's escape if that is clearly better. */
  checkPlan: z.boolean().optional(),
  /** Corrects the plan by linear feedback when the state strays from its path. The weights, by state name. */
  feedback: byName(z.number().min(0).max(1e9)).optional(),
  /** Samples only on every so many steps; those between follow the plan with the feedback. */
  solveEvery: z.int().min(1).max(100).optional(),
  /** Estimates parameters from the motion while running. How far each may be off, by name; 0 leaves it fixed. */
  estimate: byName(z.number().min(0).max(1e9)).optional(),
  /** A Savitzky–Golay filter along time, on the update or on the new plan. A window of 1 turns it off. */
  smoothing: section({
    window: z.int().min(1).max(51).optional(),
    order: z.int().min(0).max(6).optional(),
    target: z.enum(["update", "plan"]).optional(),
  }).optional(),
};

export const controllerOptionsSchema = section(controllerOptionsShape);
export const liveOptionsSchema = section(liveOptionsShape);

export type ControllerOptions = z.input<typeof controllerOptionsSchema>;
export type LiveOptions = z.input<typeof liveOptionsSchema>;
