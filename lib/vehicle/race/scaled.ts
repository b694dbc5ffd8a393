// The settings and options of `race` for one car. The values for gripping cars come from a two-level screening on
// three simulated cars and the F1TENTH benchmark's AUT and MCO, for lap time against slip and nearness to the walls.
// Those for drifting come from `mppi tune` with AutoRally's network on Marietta.
import { clamp } from "../../base/math.js";
import type { ControllerOptions } from "../../control/options.js";
import type { CarSettings } from "../settings.js";
import { type Abilities, byDrift, drifts } from "./abilities.js";

/** The rate that `scaledOptions` are stated for. */
export const SCALED_RATE_HZ = 40;
/** The paper's cap. An ESC's full power is seldom of use, whereas a speed or an acceleration says what it asks. */
const USUAL_HIGHEST_THROTTLE = 0.65;

function rounded(value: number): number {
  return Number(value.toPrecision(2));
}

/** What is laid over the terms' own `race` values. A key that is `given` brings back the term that reads it. */
export function scaledSettings(car: Abilities, halfWidthM: number, given: CarSettings): CarSettings {
  const { throttleKind, responseS, turnRadiusM } = car;
  const isPhysical = throttleKind === "speed" || throttleKind === "acceleration";
  // A large car that answers late strays furthest before it is corrected.
  const marginM = clamp(byDrift(car, 1.35, 1.25) * turnRadiusM * responseS, 0.1, 0.6 * halfWidthM);
  return {
    raceVersion: 2,
    throttleRange: [car.lowestThrottle, isPhysical ? 1 : USUAL_HIGHEST_THROTTLE],
    weights: { track: 0, raceLine: 10 },
    raceLineSpeeds: given.weights?.raceLine !== undefined,
    wallMarginM: given.wallStart === undefined ? rounded(marginM) : undefined,
    wallFadeS: rounded(byDrift(car, 1.1, 0.7)),
    clearanceM: rounded(clamp(1.2 * marginM, 0.15, 0.7)),
    passingGapM: rounded(clamp(0.5 * marginM, 0.1, 0.5)),
    // A hairpin may need full lock, but a drift needs some left over to catch it.
    limits: { steering: rounded(byDrift(car, 1, 0.52)) },
  };
}

export function scaledOptions(car: Abilities, targetSpeed: number): ControllerOptions {
  return {
    lambda: rounded(byDrift(car, 300, 400)),
    gamma: 0.1,
    // Costs differ far more between samples in a fast bend than in a slow hairpin.
    effectiveShare: drifts(car) ? 0 : 0.04,
    // Past the braking distance, for obstacles. The line's speed limits see to the bends beyond.
    horizonS: rounded(clamp(targetSpeed / (2 * car.brakeMps2) + 0.7, 1.3, 3)),
    sigma: {
      steering: rounded(clamp(byDrift(car, 0.25, 0.38) * car.steering, 0.08, 0.19)),
      throttle: rounded(clamp(byDrift(car, 1.65, 2) / car.throttleMps2, 0.04, 0.2)),
    },
    noiseCorrelation: {
      steering: rounded(byDrift(car, 0.94, 0.91)),
      throttle: car.throttleKind === "speed" ? 0.96 : 0.85,
    },
    rateCost: { steering: rounded(byDrift(car, 1500, 1000)) },
    smoothing: { window: drifts(car) ? 9 : 11, target: "plan" },
    repeatLastControl: true,
    checkPlan: true,
    // A fresh sample of a speed throttle is the full brake, which turns a slide into a spin.
    ...(!drifts(car) && { freshShare: 0 }),
  };
}
