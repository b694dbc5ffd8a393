import { z } from "zod";
import { filePath, section } from "../base/schema.js";
import { angleDeg, position } from "../estimation/settings.js";

const coordinate = z.number().min(-1e8).max(1e8);

export const roughPoseSchema = section({ x: coordinate, y: coordinate, yaw: coordinate });

export const lidarSettingsSchema = section({
  /** Its place in metres forward, left and up from the middle of the car. */
  position,
  /** Where its angle 0 points, counter-clockwise from the car's nose. */
  yawDeg: angleDeg.default(0),
  /** Mirrors each scan. */
  upsideDown: z.boolean().default(false),
  /** Nearer returns are ignored, as are those past `maxRangeM`. Raise it if beams hit the car itself. */
  minRangeM: z.number().min(0).max(10).default(0.06),
  maxRangeM: z.number().min(0.5).max(1000).default(60),
  /** How much older a scan is than its stamp. */
  latencyS: z.number().min(0).max(0.3).default(0),
  /** The beams' order in time, for undoing the car's motion during a scan. `rplidar_ros` needs `reversed`. */
  sweep: z.enum(["stated", "reversed", "ignored"]).default("stated"),
  /** A ROS map to match to, in the track's frame; by default the track's walls. It needs no loop. */
  map: filePath().optional(),
  /** `false` stops the search of each scan for other cars and obstacles. */
  detect: z.boolean().optional(),
  /** A rough `x`, `y` and `yaw`, to choose among starting places that look alike. */
  start: roughPoseSchema.optional(),
}).refine(({ minRangeM, maxRangeM }) => minRangeM < maxRangeM, {
  path: ["minRangeM"],
  message: "It must be below maxRangeM",
});

export type LidarSettings = z.output<typeof lidarSettingsSchema>;
