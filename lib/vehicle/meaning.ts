import { z } from "zod";
import { section } from "../base/schema.js";

const THROTTLE_KINDS = ["pulse", "duty", "current", "speed", "acceleration"] as const;

/** What a command of 1 asks of the car. A model holds only for the mapping that it was fitted under. */
export const controlMeaningSchema = section({
  /** `pulse`: the calibrated end of the servo's travel, with scale 1. `angle`: `scale` radians at the wheels. */
  steering: section({ kind: z.enum(["pulse", "angle"]), scale: z.number().positive() }),
  /** `scale` is 1 for `pulse`, a share for `duty`, amperes for `current`, m/s for `speed` and m/s² for `acceleration`. */
  throttle: section({ kind: z.enum(THROTTLE_KINDS), scale: z.number().positive() }),
  /** The logs had bare commands from −1 to 1, so this is only how the car seemed to answer them. */
  estimated: z.boolean().optional(),
});

export type ControlMeaning = z.output<typeof controlMeaningSchema>;
