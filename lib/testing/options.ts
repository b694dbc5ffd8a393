import { z } from "zod";
import { section } from "../base/schema.js";
import { RPLIDAR_MODELS } from "./devices/rplidar.js";

/** A device's type, or its settings as `drive` takes them, less the path. */
function device<const Types extends readonly [string, ...string[]]>(types: Types) {
  const type = z.enum(types);
  return z.union([type.transform((name) => ({ type: name })), z.looseObject({ type })]);
}

export const LIDARS = ["hokuyo", "rplidar", "laserScan"] as const;

export const rigShape = {
  /** A type or its settings, as are `rc` and `runStop`; `autorally` by default. */
  actuator: device(["autorally", "vesc", "maestro", "chassisCommand", "ackermann"]).prefault("autorally"),
  rc: device(["sbus", "crsf", "ibus", "joystick", "joy"]).optional(),
  runStop: device(["box", "ros"]).optional(),
  /** How `drive` learns the state; `udp` by default. */
  state: z.enum(["udp", "odometry", "udpPose", "poseStamped", "none", ...LIDARS]).default("udp"),
  /** An RPLIDAR's `model`, or a LaserScan's `beams` and `rateHz`. */
  scanner: section({
    model: z.enum(RPLIDAR_MODELS).optional(),
    beams: z.int().min(2).max(100_000).optional(),
    rateHz: z.number().min(1).max(100).optional(),
  }).prefault({}),
  /** For `odometry`. */
  twistFrame: z.enum(["body", "world"]).default("body"),
  /** 2 by default. */
  rosVersion: z.literal([1, 2]).default(2),
  /** "6.05" by default. */
  vescFirmware: z
    .string()
    .regex(/^\d\.\d\d$/, 'It must be a version such as "5.03"')
    .transform((text) => ({ major: Number(text[0]), minor: Number(text.slice(2)) }))
    .prefault("6.05"),
};

export const rigOptionsSchema = section(rigShape);
export type RigOptions = z.output<typeof rigOptionsSchema>;
