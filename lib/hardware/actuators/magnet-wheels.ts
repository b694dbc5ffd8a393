import { clamp } from "../../base/math.js";
import { WHEEL_HOLD_S, WHEEL_MAGNETS } from "../codecs/autorally.js";

/** Above this, magnets pass often enough for a reading to be current. */
const CURRENT_ABOVE_MPS = 2.5;
/** Allows for the time that a report takes to arrive. */
const LONGEST_HOLD_S = WHEEL_HOLD_S + 0.1;

interface Wheel {
  readonly readMps: number;
  readonly readAtS: number;
  readonly nowMps: number;
}

/**
 * AutoRally reports each wheel's mean speed between its last two magnets, and repeats it until the next. A car that
 * has just stopped thus still reads about 1 m/s, and a brake that believed this would reverse it.
 */
export class MagnetWheels {
  readonly #spacingM: number;
  #wheels: readonly Wheel[] = [];
  #atS = 0;

  constructor(
    diameterM: number,
    private readonly decelerationMps2: number,
  ) {
    this.#spacingM = (Math.PI * diameterM) / WHEEL_MAGNETS;
  }

  /** The readings, less the speed that braking has taken off since each was measured. */
  speedsNow(readingsMps: readonly number[], throttle: number, atS: number): number[] {
    const brakingMps2 = Math.max(0, -throttle) * this.decelerationMps2;
    const dtS = atS - this.#atS;
    this.#atS = atS;
    this.#wheels = readingsMps.map((readMps, index) => {
      const last: Wheel | undefined = this.#wheels[index];
      const repeated = last?.readMps === readMps;
      const readAtS = repeated ? last.readAtS : atS;
      if (throttle > 0 || readMps > CURRENT_ABOVE_MPS || atS - readAtS > LONGEST_HOLD_S)
        return { readMps, readAtS, nowMps: readMps };
      if (repeated) return { readMps, readAtS, nowMps: Math.max(0, last.nowMps - brakingMps2 * dtS) };
      const ageS = Math.min(this.#spacingM / readMps, WHEEL_HOLD_S) / 2;
      // The brake takes a rising speed to mean that the car is reversing, so a falling reading must not yield one.
      const mostMps =
        last && readMps < last.readMps && last.readMps <= CURRENT_ABOVE_MPS ? last.nowMps : readMps;
      return { readMps, readAtS, nowMps: clamp(readMps - brakingMps2 * ageS, 0, mostMps) };
    });
    return this.#wheels.map(({ nowMps }) => nowMps);
  }
}
