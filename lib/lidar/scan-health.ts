import type { Scan } from "../base/scan.js";
import type { Motion } from "../estimation/planar-state.js";
import type { LidarSettings } from "./settings.js";

/** A lidar is blinded when fewer beams than this, or than this share of them, reach past a cloth or a hand. */
const LEAST_RETURNS = 8;
export const BLIND_SHARE = 0.05;
export const COVERED_M = 0.15;
/** A fault must last this long. A sender may repeat the scan of a 5 Hz lidar until the next. */
const LASTING_S = 0.25;
const MOVING_MPS = 0.15;
const TURNING_RAD_PER_S = 0.3;
/** Ranges along a flat wall bend by less than this from beam to beam only if they have no noise. */
const NOISELESS_M = 0.0005;

export type ScanFault = "blind" | "frozen";

function isBlind({ rangesM }: Scan, { minRangeM, maxRangeM }: LidarSettings): boolean {
  const leastM = Math.max(minRangeM, COVERED_M);
  let returns = 0;
  for (let beam = 0; beam < rangesM.length; beam++)
    if (rangesM[beam] >= leastM && rangesM[beam] <= maxRangeM) returns++;
  return returns < Math.max(LEAST_RETURNS, BLIND_SHARE * rangesM.length);
}

function isNoiseless({ rangesM }: Scan): boolean {
  const smooth = rangesM.filter(
    (rangeM, beam) =>
      rangeM > 0 && Math.abs(rangesM[beam - 1] - 2 * rangeM + rangesM[beam + 1]) < NOISELESS_M,
  );
  return smooth.length > rangesM.length / 2;
}

/** Tells the scans that say nothing new, and when they have gone on for too long. */
export class ScanHealth {
  fault: ScanFault | undefined;
  #last: { readonly t: number; readonly rangesM: Float32Array } | undefined;
  #blindSinceS: number | undefined;
  #frozenS = 0;

  constructor(private readonly settings: LidarSettings) {}

  /** Gives whether the scan shows the car's present place. In a corridor, a simulator's may repeat and still do so. */
  admit(t: number, scan: Scan, { speedMps = 0, yawRate = 0 }: Motion, inCorridor: boolean): boolean {
    const { rangesM } = scan;
    const last = this.#last;
    this.#last = { t, rangesM };
    if (isBlind(scan, this.settings)) {
      this.#blindSinceS ??= last?.t ?? t;
      if (t - this.#blindSinceS > LASTING_S) this.fault = "blind";
      return false;
    }
    this.#blindSinceS = undefined;
    const repeats =
      last?.rangesM.length === rangesM.length &&
      rangesM.every((rangeM, beam) => rangeM === last.rangesM[beam]);
    const moving = Math.abs(speedMps) > MOVING_MPS || Math.abs(yawRate) > TURNING_RAD_PER_S;
    if (!repeats || (inCorridor && isNoiseless(scan))) this.#frozenS = 0;
    else if (moving) this.#frozenS += t - last.t;
    this.fault = this.#frozenS > LASTING_S ? "frozen" : undefined;
    return this.#frozenS === 0 || !(moving || this.fault);
  }
}
