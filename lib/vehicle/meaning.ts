import { z } from "zod";
import { section } from "../base/schema.js";

/** What a command of 1 asks of the car. A model holds only for the mapping that it was fitted under. */
export const controlMeaningSchema = section({
  /** `pulse`: the calibrated end of the servo's travel, with scale 1. `angle`: `scale` radians at the wheels. */
  steering: section({ kind: z.enum(["pulse", "angle"]), scale: z.number().positive() }),
  /** `scale` is 1 for `pulse`, a share for `duty`, amperes for `current` and m/s for `speed`. */
  throttle: section({ kind: z.enum(["pulse", "duty", "current", "speed"]), scale: z.number().positive() }),
});

export type ControlMeaning = z.output<typeof controlMeaningSchema>;
