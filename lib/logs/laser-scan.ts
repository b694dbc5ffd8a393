import { MAX_BEAMS, returnsOf, type Scan } from "../base/scan.js";
import { fieldAt, numberAt } from "./fields.js";

/** The slowest lidars turn twice a second. A longer sweep means that `time_increment` is wrong. */
const MAX_SWEEP_S = 0.6;
const MAX_SPAN_RAD = 2.1 * Math.PI;

function isList(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || value instanceof Float32Array || value instanceof Float64Array;
}

/**
 * Reads a decoded `sensor_msgs/LaserScan` of ROS 1 or 2, or says why it is none. The header's stamp is that of
 * `ranges[0]`, and the scan's own time is `afterStampS` later.
 */
export function scanOfLaserScan(message: unknown): { scan: Scan; afterStampS: number } | string {
  const ranges = fieldAt(message, ["ranges"]);
  const [firstRad, stepRad, stepS, leastM, mostM] = [
    "angle_min",
    "angle_increment",
    "time_increment",
    "range_min",
    "range_max",
  ].map((key) => numberAt(message, [key]));
  if (!isList(ranges)) return "it has no list of ranges, so it is no sensor_msgs/LaserScan";
  if (ranges.length > MAX_BEAMS)
    return `it has ${ranges.length} beams, and the limit is ${MAX_BEAMS} (thin the scan in its driver)`;
  if (ranges.length === 0) return "it has no beams";
  if (!Number.isFinite(firstRad) || !Number.isFinite(stepRad) || stepRad === 0)
    return `its angle_min is ${firstRad} and its angle_increment ${stepRad}, which give its beams no directions`;
  const steps = ranges.length - 1;
  if (Math.abs(steps * stepRad) > MAX_SPAN_RAD)
    return `its ${ranges.length} beams, ${stepRad} rad apart, span more than a turn (angles must be in radians)`;

  // Limits that were never filled in are zeros.
  const rangesM = returnsOf(
    Array.from(ranges, (range) => (typeof range === "number" ? range : null)),
    leastM > 0 ? leastM : undefined,
    mostM > 0 ? mostM : undefined,
  );
  const sweepS = Math.abs(steps * stepS) <= MAX_SWEEP_S ? Math.abs(steps * stepS) : 0;
  if (stepS < 0 && sweepS > 0) {
    // Time runs backwards along the list, so its first beam was the last to be measured.
    const angleMinRad = firstRad + steps * stepRad;
    return {
      scan: { angleMinRad, angleStepRad: -stepRad, rangesM: rangesM.reverse(), sweepS },
      afterStampS: 0,
    };
  }
  return { scan: { angleMinRad: firstRad, angleStepRad: stepRad, rangesM, sweepS }, afterStampS: sweepS };
}
