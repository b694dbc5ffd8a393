import { RADIANS_PER_DEGREE } from "../../base/math.js";
import { MAX_BEAMS, type Scan } from "../../base/scan.js";
import { advanceDeg, MAX_BEAM_STEP_DEG, type RplidarBeam } from "./rplidar-beams.js";

/** Noise that costs a few capsules leaves a hole in a turn. A wider one spoils it. */
const MAX_HOLE_DEG = 120;
/** Fewer beams in a turn are noise. */
const MIN_BEAMS = 60;

/**
 * Each beam goes to the nearest of as many evenly spaced directions as the lidar measured. Where two meet, the
 * return that is nearer that direction stays: no range is moved by over half a step, and none is made up.
 */
function onEvenGrid(beams: readonly RplidarBeam[], beamS: number): Scan | string {
  let [firstDeg, lastDeg, turnedDeg, steps] = [Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY, 0, 0];
  for (const [index, { angleDeg }] of beams.entries()) {
    [firstDeg, lastDeg] = [Math.min(firstDeg, angleDeg), Math.max(lastDeg, angleDeg)];
    const stepDeg = angleDeg - beams[Math.max(index - 1, 0)].angleDeg;
    if (index > 0 && stepDeg <= MAX_BEAM_STEP_DEG) [turnedDeg, steps] = [turnedDeg + stepDeg, steps + 1];
  }
  const gridSteps = Math.round(((lastDeg - firstDeg) * steps) / turnedDeg);
  if (beams.length < MIN_BEAMS || !(gridSteps > 0 && gridSteps < MAX_BEAMS))
    return "its angles make no sense";

  const gridDeg = (lastDeg - firstDeg) / gridSteps;
  const rangesM = new Float32Array(gridSteps + 1);
  const misses = new Float32Array(gridSteps + 1).fill(1);
  for (const { angleDeg, rangeMm } of beams) {
    const place = (angleDeg - firstDeg) / gridDeg;
    const nearest = Math.round(place);
    if (rangeMm === 0 || Math.abs(place - nearest) >= misses[nearest]) continue;
    misses[nearest] = Math.abs(place - nearest);
    rangesM[nearest] = rangeMm / 1000;
  }
  return {
    // As in the maker's ROS driver, angle 0 is opposite the lidar's own 0°.
    angleMinRad: Math.PI - firstDeg * RADIANS_PER_DEGREE,
    angleStepRad: -gridDeg * RADIANS_PER_DEGREE,
    rangesM,
    sweepS: gridSteps * beamS,
  };
}

/** Cuts an RPLIDAR's beams into whole turns, each from its own 0°. */
export class TurnCutter {
  /** Undefined until a turn has begun. Its angles run on past 0° and 360°, without a jump. */
  #turn: RplidarBeam[] | undefined;
  #lastDeg: number | undefined;

  /** `beamS` is the time from one beam to the next. */
  constructor(private readonly beamS: number) {}

  /** If this beam begins a turn, gives the one before it, or why that is no scan. */
  add({ angleDeg: givenDeg, rangeMm }: RplidarBeam): Scan | string | undefined {
    const stepDeg = this.#lastDeg === undefined ? Number.NaN : advanceDeg(this.#lastDeg, givenDeg);
    if (this.#lastDeg === undefined || stepDeg < -MAX_BEAM_STEP_DEG || stepDeg > MAX_HOLE_DEG) {
      const wasTurning = this.#turn !== undefined;
      this.reset();
      this.#lastDeg = (givenDeg + 360) % 360;
      return wasTurning ? "too much of a turn was lost (check its cable)" : undefined;
    }
    const turn = this.#turn;
    this.#lastDeg += stepDeg;
    const begins = this.#lastDeg >= 360;
    if (begins) [this.#lastDeg, this.#turn] = [this.#lastDeg - 360, []];
    this.#turn?.push({ angleDeg: this.#lastDeg, rangeMm });
    if (begins) return turn && onEvenGrid(turn, this.beamS);
    if (!turn || turn.length <= MAX_BEAMS) return undefined;
    this.reset();
    return `a turn has over ${MAX_BEAMS} beams (check that its head can spin)`;
  }

  /** Forgets the turn under way. */
  reset(): void {
    this.#turn = undefined;
    this.#lastDeg = undefined;
  }
}
