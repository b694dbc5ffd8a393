import { z } from "zod";
import { MAX_NETWORK_LAYERS, MAX_NETWORK_WIDTH } from "../base/network.js";
import { section } from "../base/schema.js";
import { controlMeaningSchema } from "../vehicle/meaning.js";

export const MODEL_KINDS = ["network", "hybrid", "single-track", "basis", "bicycle"] as const;
export const FIT_METHODS = ["multi-step", "one-step"] as const;
export const USUAL_RATE_HZ = 40;

export const fitSettingsSchema = section({
  model: z.enum(MODEL_KINDS).default("network"),
  method: z.enum(FIT_METHODS).default("multi-step"),
  seed: z.int().min(0).default(0),
  mirror: z.boolean().default(false),
  threads: z.int().min(1).max(256).optional(),
  /** The model's step. It should be the controller's, except for the kinds that hold at any rate. */
  rateHz: z.number().min(10).max(200).optional(),
  hidden: z
    .array(z.int().min(8).max(MAX_NETWORK_WIDTH).multipleOf(8))
    .min(1)
    .max(MAX_NETWORK_LAYERS - 1)
    .optional(),
  /** Multiplies the number of training updates. */
  effort: z.number().min(0.01).max(100).default(1),
  massKg: z.number().min(0.01).max(5000).optional(),
  /** As `--column NAME=VALUE`. A number picks a column of a file with no header. */
  columns: z.record(z.string(), z.union([z.string(), z.int().transform(String)])).default({}),
  controls: controlMeaningSchema.optional(),
  maxSteering: z.number().min(0.01).max(1.6).optional(),
  maxSpeed: z.number().min(0.01).max(150).optional(),
  maxAcceleration: z.number().min(0.01).max(100).optional(),
  maxCurrent: z.number().min(0.01).max(1000).optional(),
});

/** Whether a kind has the single-track's physics, and so gives the same motion at any rate. */
export function isSingleTrack(kind: string): kind is "hybrid" | "single-track" {
  return kind === "hybrid" || kind === "single-track";
}

export type FitSettings = z.output<typeof fitSettingsSchema>;
