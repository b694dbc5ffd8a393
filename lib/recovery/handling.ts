// All that a recovery takes from the model: figures that forward driving shows, and that hold in reverse too.
import type { Pose } from "../track/track.js";
import type { VehicleModel } from "../vehicle/model.js";
import { abilitiesOf } from "../vehicle/race/abilities.js";

/** The gate's speed cap during a recovery. */
export const RECOVERY_CAP_MPS = 1;
/** For a throttle that is no speed, and so says nothing of how fast the car will go. */
const MOST_THROTTLE = 0.4;

export interface Handling {
  /** At full lock, of the car's middle; and the distance from there back to the rear axle. */
  readonly turnRadiusM: number;
  readonly rearAxleM: number;
  /** −1 if a positive steering turns right. */
  readonly steeringSign: number;
  /** As in `Abilities`. */
  readonly throttlePerMps: number;
  readonly throttleMps2: number;
  /** The largest that a recovery sends either way, but for the brake. */
  readonly mostThrottle: number;
  /** That brake. */
  readonly lowestThrottle: number;
}

export function handlingOf(model: VehicleModel): Handling {
  const car = abilitiesOf(model);
  const { turnRadiusM, rearAxleM, steeringSign, throttleMps2, lowestThrottle } = car;
  const meaning = model.controls?.throttle;
  const throttlePerMps = meaning?.kind === "speed" ? 1 / meaning.scale : car.throttlePerMps;
  const mostThrottle =
    car.throttleKind === "speed" ? Math.min(0.95 * RECOVERY_CAP_MPS * throttlePerMps, 1) : MOST_THROTTLE;
  return { turnRadiusM, rearAxleM, steeringSign, throttlePerMps, throttleMps2, mostThrottle, lowestThrottle };
}

/** Where rolling without slip leads. `lock` is from −1 to 1, to the left, and a distance below 0 is in reverse. */
export function rolled(
  { turnRadiusM, rearAxleM }: Handling,
  { x, y, yaw }: Pose,
  lock: number,
  distanceM: number,
): Pose {
  const turnRad = (lock * distanceM) / turnRadiusM;
  const courseRad = yaw + turnRad / 2 + Math.asin((lock * rearAxleM) / turnRadiusM);
  const chordM = turnRad === 0 ? distanceM : (2 * distanceM * Math.sin(turnRad / 2)) / turnRad;
  return { x: x + chordM * Math.cos(courseRad), y: y + chordM * Math.sin(courseRad), yaw: yaw + turnRad };
}
