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
  /** The algorithms to compare. */
  algorithm: axis(algorithm.unwrap()).default(["mppi", "cem"]),
  /** The models to compare. */
  model: axis(filePath(BUILT_IN_MODELS)).default(["network", "basis"]),
  /** The target speeds. */
  speed: axis(targetSpeedSchema).default([6, 8.5, 11]),
  /** The ways round. */
  direction: axis(z.enum(DIRECTIONS)).default([...DIRECTIONS]),
  ...Object.fromEntries(Object.entries(otherSettings).map(([key, value]) => [key, axis(value).optional()])),
});

export const experimentSettingsSchema = section({
  /** Attempts in each scenario. */
  laps: lapsSchema.default(EXPERIMENT_LAPS),
  /** With `basis`, the models that those two names stand for in the grid. */
  network: filePath(BUILT_IN_MODELS).default("network"),
  basis: filePath(BUILT_IN_MODELS).default("basis"),
  /**
   * Lists of values, whose combinations are the scenarios, up to 2000. It also takes the keys of `carProblem` and of
   * `controller`, except `backend`, `threads` and `variant`.
   */
  grid: gridSchema.prefault({}),
});
