import { z } from "zod";
import { filePath, section } from "../base/schema.js";
import { angleDeg, position } from "../estimation/settings.js";

const coordinate = z.number().min(-1e8).max(1e8);

export const roughPoseSchema = section({ x: coordinate, y: coordinate, yaw: coordinate });

export const lidarSettingsSchema = section({
  /** Metres forward, left and up from the middle of the car. */
  position,
  /** Where its angle 0 points, counter-clockwise from the car's nose. */
  yawDeg: angleDeg.default(0),
  upsideDown: z.boolean().default(false),
  /** Returns outside these are no returns. Some drivers send 65.533 m for none. */
  minRangeM: z.number().min(0).max(10).default(0.06),
  maxRangeM: z.number().min(0.5).max(1000).default(60),
  /** How much older a scan is than its time says. */
  latencyS: z.number().min(0).max(0.3).default(0),
  /** The order of the beams in time. `reversed` is for a driver that lists them backwards, as rplidar_ros does. */
  sweep: z.enum(["stated", "reversed", "ignored"]).default("stated"),
  /** A ROS map to match scans to, in the track's frame. By default, the track's own walls. */
  map: filePath().optional(),
  /** False takes all that is not on the map to be absent. */
  detect: z.boolean().optional(),
  /** Roughly where the car starts. It chooses between places that look alike. */
  start: roughPoseSchema.optional(),
}).refine(({ minRangeM, maxRangeM }) => minRangeM < maxRangeM, {
  path: ["minRangeM"],
  message: "It must be below maxRangeM",
});

export type LidarSettings = z.output<typeof lidarSettingsSchema>;
