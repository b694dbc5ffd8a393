import { z } from "zod";
import { section } from "../../base/schema.js";
import { poseFeedSchema, serialShape, topicSchema } from "../settings.js";

export const GNSS_PROTOCOLS = ["nmea", "ubx"] as const;

const correctionsSchema = z.discriminatedUnion("type", [
  section({
    /** A radio. */
    type: z.literal("serial"),
    ...serialShape(57_600),
  }),
  section({
    /** A plain stream from `host` and `port`, without NTRIP. */
    type: z.literal("tcp"),
    host: z.string().min(1),
    port: z.int().min(1).max(65_535),
  }),
]);

export const gnssSchema = section({
  /** Its protocol. */
  type: z.enum(GNSS_PROTOCOLS),
  ...serialShape(38_400),
  /** Where the base station's RTCM 3 comes from, unless it goes straight to the receiver. */
  corrections: correctionsSchema.optional(),
  /** The controller may start only with an RTK fixed position. */
  requireRtkFixed: z.boolean().default(true),
});

const imuSchema = z.discriminatedUnion("type", [
  section({
    /** A MicroStrain. */
    type: z.literal("mip"),
    ...serialShape(115_200),
  }),
  section({
    /** The VESC actuator's own. */
    type: z.literal("vesc"),
  }),
]);

export const lidarSourceSchema = z.discriminatedUnion("type", [
  section({
    /** A Hokuyo on Ethernet, at `host` and `port`. */
    type: z.literal("hokuyo"),
    host: z.string().min(1).default("192.168.0.10"),
    port: z.int().min(1).max(65_535).default(10_940),
  }),
  section({
    /**
     * A Slamtec RPLIDAR. The baud rate is 115200 for an A1 or A2M8, 460800 for a C1, 1000000 for an S2 or S3, and
     * otherwise 256000.
     */
    type: z.literal("rplidar"),
    ...serialShape(115_200),
  }),
  section({
    /** `sensor_msgs/LaserScan` on `topic`. */
    type: z.literal("laserScan"),
    topic: topicSchema.default("/scan"),
  }),
]);

const wheelOdometrySchema = section({
  topic: topicSchema.default("/odom"),
  wheelbaseM: z.number().min(0.05).max(5).default(0.33),
  maxSteeringRad: z.number().positive().max(1.5).default(0.3),
});

/** A `drive.state` that is estimated from the car's own sensors. */
export const fusedStateSchema = section({
  /** Estimated from the car's own sensors. Give one of `gnss`, `pose` and `lidar`. */
  type: z.literal("fused"),
  /** An inertial sensor, which only `gnss` requires. */
  imu: imuSchema.optional(),
  /** An RTK receiver. */
  gnss: gnssSchema.optional(),
  /** Bare poses, from a particle filter or motion capture. */
  pose: poseFeedSchema.optional(),
  /** A 2-D lidar, whose scans are matched to the map. */
  lidar: lidarSourceSchema.optional(),
  /** Uses the actuator's wheel speed, if it reports one. */
  wheelSpeed: z.boolean().default(true),
  /**
   * Publishes wheel odometry for a particle filter on `topic`, from the car's `wheelbaseM` and its full lock,
   * `maxSteeringRad`.
   */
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
