import { RADIANS_PER_DEGREE } from "../../base/math.js";
import type { Estimate } from "../samples.js";
import type { EstimationSettings } from "../settings.js";

/** Why the estimate is not fit to drive on, if it is not. */
export function limitPassed(
  { sigma, fixAgeS, headingKnown }: Estimate,
  limits: EstimationSettings["limits"],
): string | undefined {
  if (fixAgeS > limits.outageS) return `no fix has been usable for over ${limits.outageS} s`;
  if (!headingKnown)
    return "the heading is not known yet (drive a few metres by hand, or set estimation.heading)";
  const spreads = [
    ["position", Math.max(sigma.x, sigma.y), limits.positionM, " m"],
    ["velocity", Math.max(sigma.vx, sigma.vy), limits.velocityMps, " m/s"],
    ["heading", sigma.yaw / RADIANS_PER_DEGREE, limits.yawDeg, "°"],
  ] as const;
  // Written so that NaN passes every limit.
  const passed = spreads.find(([, spread, limit]) => !(spread <= limit));
  return passed && `the ${passed[0]} is uncertain by over ${passed[2]}${passed[3]}`;
}
