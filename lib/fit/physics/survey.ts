import { effortsIn } from "../data/accelerations.js";
import { reverses } from "../data/coverage.js";
import type { Dataset } from "../data/dataset.js";
import { throttleResponse } from "../data/throttle-response.js";
import { GRAVITY_MPS2, guessBicycle } from "../train/bicycle.js";

/** What the logs show without any fit. */
export interface Survey {
  readonly wheelbaseM: number;
  readonly rangeRad: number;
  readonly gainMps2: number;
  readonly dampingPerS: number;
  readonly usualMps: number;
  readonly topMps: number;
  /** The least that explains the hardest turns. */
  readonly friction: number;
  readonly driveMps2: number;
  readonly brakeMps2: number;
  readonly powerWPerKg: number;
  readonly reverses: boolean;
}

export function survey(data: Dataset): Survey {
  const { frontAxleM, rearAxleM, steeringRangeRad } = guessBicycle(data, undefined, true);
  const { speedMps, forwardMps2, lateralMps2, driven } = effortsIn(data);
  const { gainMps2, dampingPerS, usualMps } = throttleResponse(data);
  const reached = (values: Float64Array): number => Math.max(0.5, driven(values));
  return {
    ...{ wheelbaseM: frontAxleM + rearAxleM, rangeRad: steeringRangeRad, dampingPerS },
    gainMps2: Math.max(gainMps2, 0.5),
    usualMps: usualMps || 1,
    topMps: reached(speedMps),
    friction: reached(lateralMps2) / GRAVITY_MPS2,
    driveMps2: reached(forwardMps2),
    brakeMps2: reached(forwardMps2.map((each) => -each)),
    powerWPerKg: reached(forwardMps2.map((each, index) => each * speedMps[index])),
    reverses: reverses(data),
  };
}
