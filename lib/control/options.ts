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
  /** The weight of the cost that pulls controls toward `nominalControl`. It may not exceed `lambda`. */
  gamma: z.number().min(0).optional(),
  /** The sampling noise's standard deviation, by control. */
  sigma: byName(z.number().min(1e-9).max(1e9)).optional(),
};

/** Every option is optional: the problem carries the defaults. */
export const controllerOptionsShape = {
  ...liveOptionsShape,
  /** `mppi` weights every sample by its cost. `cem` averages the best ones equally. */
  algorithm: z.enum(["mppi", "cem"]).optional(),
  /** The control sequences tried in each solve. */
  samples: z.int().min(1).max(MAX_SAMPLES).optional(),
  /** How far ahead to plan, in up to 2000 steps. `race` sets it from the braking distance. */
  horizonS: z.number().positive().optional(),
  /** Solves a second. `drive` needs 10 to 200. */
  rateHz: z.number().positive().max(10_000).optional(),
  /** Seeds the sampling noise and the simulated car. */
  seed: z.int().min(0).optional(),
  /** Where rollouts run. `auto` takes CUDA if a GPU passes its self-check. */
  backend: z.enum(["auto", "cpu", "cuda"]).optional(),
  /** CPU threads: by default all cores up to 16, and `drive` leaves one free. Results do not depend on it. */
  threads: z.int().min(1).max(256).optional(),
  /** `auto` runs the rollouts' networks in 16 bits where that is faster and accurate enough. */
  precision: z.enum(PRECISIONS).optional(),
  /** The CUDA kernels. `auto` times them and keeps the fastest. */
  variant: z.enum(["auto", ...VARIANTS]).optional(),
  /**
   * The time from a command to its effect, which the plan allows for. The default is the model's, else 0, or 0.05
   * with a `drive` section.
   */
  delayS: z.number().min(0).max(2).optional(),
  /** The share of samples that `cem` averages. */
  eliteShare: z.number().positive().max(1).optional(),
  /** The share of samples drawn around `nominalControl` instead of the plan, to escape a ruined plan. */
  freshShare: z.number().min(0).max(1).optional(),
  /** The resting command, by control. */
  nominalControl: byName(z.number()).optional(),
  /** The first plan's command, by control. */
  initialControl: byName(z.number()).optional(),
  /** Experimental: adds the plan itself, without noise, as a sample. */
  planSample: z.boolean().optional(),
  /** How alike the noise is from one step to the next, by control. */
  noiseCorrelation: byName(z.number().min(0).max(0.999)).optional(),
  /** The cost of a command's squared change between steps, by control. */
  rateCost: byName(z.number().min(0).max(1e12)).optional(),
  /**
   * Adjusts `lambda` (and `gamma` in proportion) up to tenfold, so that about this share of the samples counts. It is
   * 0, which is off, if you set only `lambda`.
   */
  effectiveShare: z.number().min(0).max(0.9).optional(),
  /** Experimental: solves in each step. */
  iterations: z.int().min(1).max(20).optional(),
  /** Experimental: as time passes, extends the plan with its last command instead of `initialControl`. */
  repeatLastControl: z.boolean().optional(),
  /** Tests each new plan, and sends the best sample or full brake instead if that is clearly cheaper. */
  checkPlan: z.boolean().optional(),
  /**
   * Experimental: steers back toward the last planned path before sampling. It takes weights by state: `{x: 30, y:
   * 30, yaw: 100}`.
   */
  feedback: byName(z.number().min(0).max(1e9)).optional(),
  /** Experimental: samples only on every nth step, and follows the plan with `feedback` in between. */
  solveEvery: z.int().min(1).max(100).optional(),
  /**
   * Parameters to learn while driving, each with how far it may be off; 0 fixes it. A car has `grip` and
   * `steeringOffset`. Single-track and hybrid models add `peakShare`, `balance`, `driveShare` and `steeringShare`,
   * and hybrids `correctionShare`, `correctionVx`, `correctionVy` and `correctionYawRate`. `race` learns them all.
   */
  estimate: byName(z.number().min(0).max(1e9)).optional(),
  /** A Savitzky–Golay filter along the plan. */
  smoothing: section({
    /** Its length in steps, an odd number. 1 turns it off. */
    window: z.int().min(1).max(51).optional(),
    /** Its polynomial's degree. */
    order: z.int().min(0).max(6).optional(),
    /** Whether it filters each solve's change or the whole plan. */
    target: z.enum(["update", "plan"]).optional(),
  }).optional(),
};

export const controllerOptionsSchema = section(controllerOptionsShape);
export const liveOptionsSchema = section(liveOptionsShape);

/** For `Controller.create`. */
export type ControllerOptions = z.input<typeof controllerOptionsSchema>;
export type LiveOptions = z.input<typeof liveOptionsSchema>;
