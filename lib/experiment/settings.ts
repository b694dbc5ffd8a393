import { z } from "zod";
import { filePath, section } from "../base/schema.js";
import { controllerOptionsShape } from "../control/options.js";
import { DIRECTIONS, lapsSchema } from "../sim/settings.js";
import { BUILT_IN_MODELS, carSettingsShape, targetSpeedSchema } from "../vehicle/settings.js";

export const EXPERIMENT_LAPS = 100;

/** The values that one setting takes in turn. A single value needs no brackets. */
function axis<Value extends z.ZodType>(value: Value): z.ZodType<z.output<Value>[]> {
  return z.preprocess(
    (values) => (Array.isArray(values) ? values : [values]),
    z
      .array(value)
      .min(1)
      .refine((values) => new Set(values.map((one) => JSON.stringify(one))).size === values.length, {
        error: "List each value once",
      }),
  );
}

// The first three do not change the results, so they are no axes. The next three get axes with defaults below.
const { backend, threads, variant, algorithm, targetSpeed, direction, ...otherSettings } = {
  ...controllerOptionsShape,
  ...carSettingsShape,
};

const gridSchema = section({
  algorithm: axis(algorithm.unwrap()).default(["mppi", "cem"]),
  model: axis(filePath(BUILT_IN_MODELS)).default(["network", "basis"]),
  speed: axis(targetSpeedSchema).default([6, 8.5, 11]),
  direction: axis(z.enum(DIRECTIONS)).default([...DIRECTIONS]),
  ...Object.fromEntries(Object.entries(otherSettings).map(([key, value]) => [key, axis(value).optional()])),
});

export const experimentSettingsSchema = section({
  laps: lapsSchema.default(EXPERIMENT_LAPS),
  /** The models that the grid's `network` and `basis` stand for. */
  network: filePath(BUILT_IN_MODELS).default("network"),
  basis: filePath(BUILT_IN_MODELS).default("basis"),
  grid: gridSchema.prefault({}),
});
