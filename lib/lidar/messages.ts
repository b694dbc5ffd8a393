// The scan and reset messages of `mppi serve`, which `mppi estimate --scans` reads too.
import { z } from "zod";
import { MAX_BEAMS, returnsOf, type Scan } from "../base/scan.js";
import { section } from "../base/schema.js";
import { opponentsSchema } from "../vehicle/opponents.js";
import type { LidarSample } from "./samples.js";
import { roughPoseSchema } from "./settings.js";

/** Seconds since 1970 fit, and milliseconds do not. */
const MAX_TIME_S = 1e11;
/** Some lidars overlap their own start a little. A span far past a turn is in degrees. */
const MAX_SPAN_RAD = 7;

export const timeSchema = z.number().min(-MAX_TIME_S).max(MAX_TIME_S);
/** Far past any car, and still finite when squared in float32. */
export const rateSchema = z.number().min(-1e3).max(1e3);

// One pass over the list, since a schema for each range would take longer than the match.
const rangesSchema = z
  .custom<(number | null)[]>(Array.isArray, { error: "Give a list of ranges in metres", abort: true })
  .superRefine((ranges, context) => {
    const refuse = (message: string, path: number[] = []): void =>
      context.addIssue({
        code: "custom",
        message,
        path,
        input: path.length > 0 ? ranges[path[0]] : `${ranges.length} beams`,
      });
    if (ranges.length > MAX_BEAMS)
      return refuse(`Over ${MAX_BEAMS} beams are refused. Send every second one`);
    const bad = ranges.findIndex((range) => range !== null && typeof range !== "number");
    if (bad >= 0) refuse("Give a number, or null for no return", [bad]);
  });

const scanSchema = section({
  angleMinRad: z.number().min(-MAX_SPAN_RAD).max(MAX_SPAN_RAD),
  angleStepRad: z.number().refine((step) => step !== 0, "Give the angle from one beam to the next"),
  rangesM: rangesSchema,
  /** From the first beam to the last, which is measured at `t`. */
  sweepS: z.number().min(0).max(0.5).default(0),
})
  .refine(({ angleStepRad, rangesM }) => Math.abs(angleStepRad) * (rangesM.length - 1) <= MAX_SPAN_RAD, {
    path: ["angleStepRad"],
    message: "The beams would span more than a turn. Give it in radians",
  })
  .transform((scan): Scan => ({ ...scan, rangesM: returnsOf(scan.rangesM) }));

export const scanMessageSchema = section({
  t: timeSchema,
  scan: scanSchema,
  speedMps: rateSchema,
  yawRate: rateSchema.nullish().transform((rate) => rate ?? undefined),
  opponents: opponentsSchema.optional(),
});

export const resetSchema = section({ reset: section({ pose: roughPoseSchema.optional() }) });

export interface ScanMessage {
  readonly t: number;
  readonly scan?: Scan;
  readonly speedMps?: number;
  readonly yawRate?: number;
}

/** The scan comes last, so that it is matched from the best forecast. */
export function samplesOf({ t, scan, speedMps, yawRate }: ScanMessage): LidarSample[] {
  const samples: LidarSample[] = [];
  if (yawRate !== undefined) samples.push({ kind: "gyro", t, yawRate });
  if (speedMps !== undefined) samples.push({ kind: "wheel", t, speedMps });
  if (scan) samples.push({ kind: "scan", t, ...scan });
  return samples;
}
