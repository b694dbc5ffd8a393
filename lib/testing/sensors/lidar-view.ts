import { type Mounting, SimulatedLidar } from "../../sim/lidar.js";
import type { Picture } from "../../track/geometry/picture.js";
import type { Obstacle } from "../../vehicle/settings.js";

/** It gets no returns, or repeats its last sweep. */
export type LidarFault = "frozen" | "blind";

/** The fake device chooses the beams, so the sweep here only says how far back one may lie. */
const SCANNER = { beams: 0, angleMinRad: 0, angleStepRad: 0, sweepS: 0.5, noiseM: 0.01, rangeM: 30 };
/** A frozen lidar remembers a range for each such slice of a turn. */
const SLICES = 4096;

/** What a fake lidar on a simulated car sees, one beam at a time. */
export class LidarView {
  /** Tell it where the car goes. */
  readonly lidar: SimulatedLidar;
  readonly #lastRangesM = new Float32Array(SLICES);

  constructor(walls: Picture, mounting: Mounting, seed: number) {
    this.lidar = new SimulatedLidar(walls, mounting, SCANNER, seed);
  }

  rangeM(angleRad: number, atS: number, fault: LidarFault | undefined, others: readonly Obstacle[]): number {
    if (fault === "blind") return 0;
    const slice = Math.round((angleRad / (2 * Math.PI)) * SLICES) & (SLICES - 1);
    if (fault !== "frozen") this.#lastRangesM[slice] = this.lidar.rangeM(angleRad, atS, others);
    return this.#lastRangesM[slice];
  }
}
