import { clamp } from "../base/math.js";
import { type Handling, rolled } from "../recovery/handling.js";
import type { CarState, DriveCommand } from "../vehicle/state.js";

export const CRAWL_FRICTION_MPS2 = 1;
/** The most that the motor gives in reverse. */
const REVERSE_MPS2 = 3;

/** Models are seldom fitted in reverse, so there any simulated car rolls without slip, against some friction. */
export function backedUp(
  handling: Handling,
  before: CarState,
  { steering, throttle }: DriveCommand,
  dtS: number,
): CarState {
  const { throttleMps2, throttlePerMps, turnRadiusM, rearAxleM, steeringSign } = handling;
  const pushMps2 = clamp(throttleMps2 * (throttle - throttlePerMps * before.vx), -REVERSE_MPS2, REVERSE_MPS2);
  const pushedMps = before.vx + pushMps2 * dtS;
  const vx = pushedMps - clamp(pushedMps, -CRAWL_FRICTION_MPS2 * dtS, CRAWL_FRICTION_MPS2 * dtS);
  const lock = steeringSign * steering;
  const yawRate = (lock * vx) / turnRadiusM;
  return {
    ...rolled(handling, before, lock, vx * dtS),
    roll: before.roll,
    vx,
    vy: yawRate * rearAxleM,
    yawRate,
  };
}
