import { wrapAngle } from "../../base/math.js";
import { type Scan, SWEEP_SIGNS } from "../../base/scan.js";
import type { Box } from "../../track/geometry/box.js";
import type { Pose } from "../../track/track.js";
import { type CarState, worldVelocity } from "../../vehicle/state.js";
import type { LidarSettings } from "../settings.js";

/** A scan laid on the map, with the car's motion during it undone. */
export class Sweep {
  /** NaN for no return. */
  readonly rangesM: Float64Array;
  readonly x: Float64Array;
  readonly y: Float64Array;
  /** From one beam to the next on the map; below 0 clockwise. */
  readonly stepRad: number;
  /** Whether the last beam is next to the first. */
  readonly isRound: boolean;
  readonly #firstRad: number;

  /** `scanner` is the lidar's pose in the middle of the sweep. */
  constructor(
    scan: Scan,
    readonly scanner: Pose,
    state: CarState,
    { upsideDown, minRangeM, maxRangeM, sweep }: LidarSettings,
  ) {
    const count = scan.rangesM.length;
    const turn = upsideDown ? -1 : 1;
    const beamS = (SWEEP_SIGNS[sweep] * scan.sweepS) / Math.max(count - 1, 1);
    const [middle, [xMps, yMps]] = [(count - 1) / 2, worldVelocity(state)];
    this.stepRad = turn * scan.angleStepRad + state.yawRate * beamS;
    this.#firstRad = scanner.yaw + turn * scan.angleMinRad - state.yawRate * beamS * middle;
    this.isRound = Math.abs(scan.angleStepRad) * (count + 0.5) > 2 * Math.PI;
    [this.rangesM, this.x, this.y] = [0, 1, 2].map(() => new Float64Array(count));
    const [stepCos, stepSin] = [Math.cos(this.stepRad), Math.sin(this.stepRad)];
    let cos = Math.cos(this.#firstRad);
    let sin = Math.sin(this.#firstRad);
    for (let beam = 0; beam < count; beam++) {
      const givenM = scan.rangesM[beam];
      const rangeM = givenM > 0 && givenM >= minRangeM && givenM <= maxRangeM ? givenM : Number.NaN;
      this.rangesM[beam] = rangeM;
      this.x[beam] = scanner.x + xMps * beamS * (beam - middle) + rangeM * cos;
      this.y[beam] = scanner.y + yMps * beamS * (beam - middle) + rangeM * sin;
      const nextCos = cos * stepCos - sin * stepSin;
      sin = sin * stepCos + cos * stepSin;
      cos = nextCos;
    }
  }

  /** Whether the beams through the middle of a box went on past it, so that nothing is there. */
  seesThrough(box: Box): boolean {
    const [dx, dy] = [box.x - this.scanner.x, box.y - this.scanner.y];
    const [distanceM, last] = [Math.hypot(dx, dy), this.rangesM.length - 1];
    const middle =
      last / 2 + wrapAngle(Math.atan2(dy, dx) - this.#firstRad - (this.stepRad * last) / 2) / this.stepRad;
    const reach = Math.min(box.lengthM, box.widthM) / 3 / distanceM / Math.abs(this.stepRad);
    const [from, to] = [Math.ceil(middle - reach), Math.floor(middle + reach)];
    if (!(from >= 0 && from <= to && to <= last)) return false;
    const beyondM = distanceM + Math.hypot(box.lengthM, box.widthM) / 2;
    return this.rangesM.subarray(from, to + 1).every((rangeM) => rangeM > beyondM);
  }
}
