import { z } from "zod";
import { section } from "../base/schema.js";

const THROTTLE_KINDS = ["pulse", "duty", "current", "speed", "acceleration"] as const;

/** What a command of 1 asks of the car. A model holds only for the mapping that it was fitted under. */
export const controlMeaningSchema = section({
  /** Its `kind`, and its `scale`: 1 for a servo pulse, or radians at the wheels. */
  steering: section({ kind: z.enum(["pulse", "angle"]), scale: z.number().positive() }),
  /** Its `kind`, and its `scale`: 1 for a pulse, a share for a duty, or else A, m/s or m/s². */
  throttle: section({ kind: z.enum(THROTTLE_KINDS), scale: z.number().positive() }),
  /** Marks the meaning as guessed from the car's motion. */
  estimated: z.boolean().optional(),
});

export type ControlMeaning = z.output<typeof controlMeaningSchema>;
