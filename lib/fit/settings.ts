import { z } from "zod";
import { MAX_NETWORK_LAYERS, MAX_NETWORK_WIDTH } from "../base/network.js";
import { section } from "../base/schema.js";
import { controlMeaningSchema } from "../vehicle/meaning.js";

export const MODEL_KINDS = ["network", "hybrid", "single-track", "basis", "bicycle"] as const;
export const FIT_METHODS = ["multi-step", "one-step"] as const;
export const USUAL_RATE_HZ = 40;

export const fitSettingsSchema = section({
  /** The kind of model. `hybrid` is recommended. */
  model: z.enum(MODEL_KINDS).default("network"),
  /** Fits whole rollouts, or single steps as the paper does. `hybrid` and `single-track` need `multi-step`. */
  method: z.enum(FIT_METHODS).default("multi-step"),
  /** The same seed gives the same model. */
  seed: z.int().min(0).default(0),
  /** Makes the model symmetric, for logs that turn mostly one way. */
  mirror: z.boolean().default(false),
  /** CPU threads; by default all cores. */
  threads: z.int().min(1).max(256).optional(),
  /** The controller's rate; by default 40. `hybrid` and `single-track` hold at any rate, and default to the logs'. */
  rateHz: z.number().min(10).max(200).optional(),
  /** Hidden layers' widths, in multiples of 8: by default `[32, 32]`, or `[16, 16]` for a hybrid, whose limit is 32. */
  hidden: z
    .array(z.int().min(8).max(MAX_NETWORK_WIDTH).multipleOf(8))
    .min(1)
    .max(MAX_NETWORK_LAYERS - 1)
    .optional(),
  /** Multiplies the number of training updates. */
  effort: z.number().min(0.01).max(100).default(1),
  /** The car's mass, which motion alone cannot show. */
  massKg: z.number().min(0.01).max(5000).optional(),
  /** Where each value is in the logs, as for `--column`: `{ t: vicon time }`. */
  columns: z.record(z.string(), z.union([z.string(), z.int().transform(String)])).default({}),
  /** What a command of 1 meant, for logs that do not say. */
  controls: controlMeaningSchema.optional(),
  /** Full lock, for steering logged in radians. */
  maxSteering: z.number().min(0.01).max(1.6).optional(),
  /** Full throttle, for a throttle logged in m/s. Use `maxAcceleration` for m/s², or `maxCurrent` for amperes. */
  maxSpeed: z.number().min(0.01).max(150).optional(),
  maxAcceleration: z.number().min(0.01).max(100).optional(),
  maxCurrent: z.number().min(0.01).max(1000).optional(),
});

/** Whether a kind has the single-track's physics, and so gives the same motion at any rate. */
export function isSingleTrack(kind: string): kind is "hybrid" | "single-track" {
  return kind === "hybrid" || kind === "single-track";
}

export type FitSettings = z.output<typeof fitSettingsSchema>;
