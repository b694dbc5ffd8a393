import { z } from "zod";
import { section } from "../../base/schema.js";
import { poseFeedSchema, serialShape, topicSchema } from "../settings.js";

export const GNSS_PROTOCOLS = ["nmea", "ubx"] as const;

const correctionsSchema = z.discriminatedUnion("type", [
  section({ type: z.literal("serial"), ...serialShape(57_600) }),
  section({ type: z.literal("tcp"), host: z.string().min(1), port: z.int().min(1).max(65_535) }),
]);

export const gnssSchema = section({
  type: z.enum(GNSS_PROTOCOLS),
  ...serialShape(38_400),
  /** Where the base station's RTCM 3 comes from, unless it goes straight to the receiver. */
  corrections: correctionsSchema.optional(),
  requireRtkFixed: z.boolean().default(true),
});

const imuSchema = z.discriminatedUnion("type", [
  section({ type: z.literal("mip"), ...serialShape(115_200) }),
  section({ type: z.literal("vesc") }),
]);

export const lidarSourceSchema = z.discriminatedUnion("type", [
  section({
    type: z.literal("hokuyo"),
    /** As it leaves the factory. */
    host: z.string().min(1).default("192.168.0.10"),
    port: z.int().min(1).max(65_535).default(10_940),
  }),
  section({ type: z.literal("rplidar"), ...serialShape(115_200) }),
  section({ type: z.literal("laserScan"), topic: topicSchema.default("/scan") }),
]);

const wheelOdometrySchema = section({
  topic: topicSchema.default("/odom"),
  wheelbaseM: z.number().min(0.05).max(5).default(0.33),
  /** The wheels' angle at a steering of 1. */
  maxSteeringRad: z.number().positive().max(1.5).default(0.3),
});

/** A `drive.state` that is estimated from the car's own sensors. */
export const fusedStateSchema = section({
  type: z.literal("fused"),
  imu: imuSchema.optional(),
  gnss: gnssSchema.optional(),
  pose: poseFeedSchema.optional(),
  lidar: lidarSourceSchema.optional(),
  /** Whether to use the actuator's wheel speed, if it reports one. */
  wheelSpeed: z.boolean().default(true),
  publishOdometry: wheelOdometrySchema.optional(),
})
  .refine(
    ({ gnss, pose, lidar }) => [gnss, pose, lidar].filter(Boolean).length === 1,
    "It needs just one source of position: lidar, or either gnss or pose and not both",
  )
  .refine(({ gnss, imu }) => !gnss || imu, "With gnss it needs an imu too");

export type WheelOdometrySettings = z.output<typeof wheelOdometrySchema>;
export type GnssSettings = z.output<typeof gnssSchema>;
export type FusedStateSettings = z.output<typeof fusedStateSchema>;
export type LidarSourceSettings<Type = string> = Extract<z.output<typeof lidarSourceSchema>, { type: Type }>;
