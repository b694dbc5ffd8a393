import { z } from "zod";
import { filePath, section } from "../../base/schema.js";
import { DIRECTIONS, lapsSchema, simulationSettingsSchema } from "../../sim/settings.js";
import { trackSettingsShape } from "../../track/settings.js";
import { BUILT_IN_MODELS, targetSpeedSchema } from "../../vehicle/settings.js";

export const TUNE_LAPS = 8;

const range = z
  .tuple([z.number(), z.number()])
  .refine(([low, high]) => low < high, "The lowest value must come first");

/** How one scenario differs from the rest of the settings. */
const scenarioSchema = section({
  track: trackSettingsShape.track,
  model: filePath(BUILT_IN_MODELS).optional(),
  plant: simulationSettingsSchema.shape.plant,
  targetSpeed: targetSpeedSchema.optional(),
  direction: z.enum(DIRECTIONS).optional(),
  grip: simulationSettingsSchema.shape.grip.unwrap().optional(),
  steeringOffset: simulationSettingsSchema.shape.steeringOffset.unwrap().optional(),
  /** The highest acceptable RMS change of steering between steps. */
  maxSteeringChange: z.number().positive().optional(),
});

export const tuneSettingsSchema = section({
  /**
   * `[lowest, highest]` for each number to search, by dotted key, such as `controller.lambda`. By default the main
   * weights, `lambda` and `sigma` range from a third to three times their values.
   */
  search: z
    .record(z.string(), range)
    .refine((ranges) => Object.keys(ranges).length > 0, "Name at least one setting")
    .optional(),
  /**
   * Cases that the result must suit. Each may override `track`, `model`, `plant`, `targetSpeed`, `direction`, `grip`
   * and `steeringOffset`.
   */
  scenarios: z
    .array(scenarioSchema)
    .min(1)
    .max(100)
    .prefault(DIRECTIONS.map((direction) => ({ direction }))),
  /** The share of laps that must succeed in every scenario. */
  successRate: z.number().min(0.5).max(0.9999).default(0.99),
  /** Laps of each scenario for a candidate, and `confirmLaps` for a finalist. */
  laps: lapsSchema.default(TUNE_LAPS),
  confirmLaps: lapsSchema.default(50),
  /** Rounds of the search, each of `population` candidates. */
  generations: z.int().min(1).max(1000).default(8),
  population: z.int().min(4).max(1000).default(10),
});

export type TuneSettings = z.output<typeof tuneSettingsSchema>;
