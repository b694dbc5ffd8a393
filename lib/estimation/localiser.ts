import { InputError } from "../base/errors.js";
import type { LocalFrame, LocalPoint } from "../base/geodesy.js";
import type { GnssSample } from "./samples.js";

export type LocalGnssSample = GnssSample & LocalPoint;

/** Beyond this the Earth's curve tilts gravity by half a degree. */
const MAX_RANGE_M = 50_000;
const MAX_STRAYS = 5;

/** Puts fixes in the track's frame. One far from the origin is dropped; if the first few all are, it throws. */
export function localiser(
  frame: LocalFrame | undefined,
): (sample: GnssSample) => LocalGnssSample | undefined {
  let straysLeft = MAX_STRAYS;
  return (sample) => {
    const where = (): string => `${sample.lat.toFixed(7)},${sample.lon.toFixed(7)},${sample.alt.toFixed(1)}`;
    if (!frame) {
      throw new InputError(
        `A GNSS fix needs the track's origin: give --origin LAT,LON,ALT, or a --track that has one. This fix is at ${where()}.`,
      );
    }
    const local = frame.toLocal(sample);
    const distanceM = Math.hypot(local.x, local.y, local.z);
    if (distanceM <= MAX_RANGE_M) {
      straysLeft = Number.POSITIVE_INFINITY;
      return { ...sample, ...local };
    }
    if (--straysLeft > 0) return undefined;
    throw new InputError(
      `The fix at ${where()} is ${Math.round(distanceM / 1000)} km from the origin. ` +
        "Check the origin, and that latitude comes before longitude.",
    );
  };
}
