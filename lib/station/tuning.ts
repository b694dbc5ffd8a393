import { z } from "zod";
import { InputError, suggest } from "../base/errors.js";
import { check, section } from "../base/schema.js";
import { checkTargetSpeed } from "../pilot/prepare.js";
import { targetSpeedSchema } from "../vehicle/settings.js";
import type { Tuning } from "./protocol.js";
import type { Controls } from "./shown-run.js";

/** Narrower than a settings file's limits, since a slip of the finger acts on a moving car. */
const changeSchema = section({
  targetSpeed: targetSpeedSchema.optional(),
  passing: z.boolean().optional(),
  weights: z.record(z.string(), z.number().min(0).max(1e6)).optional(),
  lambda: z.number().min(0.001).max(1e6).optional(),
  gamma: z.number().min(0).max(1e6).optional(),
  sigma: z.record(z.string(), z.number().min(0.001).max(1)).optional(),
});

function hasAny(values: object): boolean {
  return Object.values(values).some((value) => value !== undefined);
}

/** Applies all of a change, or refuses it and applies none. */
export async function retune(
  controls: Controls,
  request: unknown,
  { weights: present }: Tuning,
  maxSpeedMps: number | undefined,
): Promise<void> {
  const { targetSpeed, weights, passing, ...options } = check(changeSchema, request, "The change");
  if (targetSpeed !== undefined && maxSpeedMps !== undefined) checkTargetSpeed(targetSpeed, maxSpeedMps);
  const unknown = Object.keys(weights ?? {}).find((name) => !Object.hasOwn(present, name));
  if (unknown !== undefined)
    throw new InputError(`weights.${unknown} is not a weight. ${suggest(unknown, Object.keys(present))}`);
  // The options go first, as only the controller can still refuse them.
  if (hasAny(options)) await controls.setOptions(options);
  if (hasAny({ targetSpeed, weights, passing })) await controls.setParams({ targetSpeed, weights, passing });
}
