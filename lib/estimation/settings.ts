import { z } from "zod";
import { section } from "../base/schema.js";

const offsetM = z.number().min(-10).max(10);
export const angleDeg = z.number().min(-360).max(360);
const latencyS = z.number().min(0).max(1).default(0);
/** Metres forward, left and up from the point of the car whose state is wanted. */
export const position = z.tuple([offsetM, offsetM, offsetM]).default([0, 0, 0]);

export const estimationSettingsSchema = section({
  /** The inertial sensor. */
  imu: section({
    /** Metres forward, left and up from the middle of the car. */
    position,
    /** Its roll, pitch and yaw on the car. Upside down is `[180, 0, 0]`. */
    rotationDeg: z.tuple([angleDeg, angleDeg, angleDeg]).default([0, 0, 0]),
    /** With `gyroNoise`, the least noise assumed, in m/s²/√Hz and rad/s/√Hz. */
    accelNoise: z.number().positive().max(10).default(0.003),
    gyroNoise: z.number().positive().max(1).default(0.0003),
  }).prefault({}),
  /** The antenna's `position`, and how old a fix is on arrival, `latencyS`. */
  gnss: section({ position, latencyS }).prefault({}),
  /** A particle filter or motion capture, with its `position`, `yawDeg` and `latencyS`. */
  pose: section({
    position,
    yawDeg: angleDeg.default(0),
    latencyS,
    /** With `sigmaYawDeg`, a pose's standard deviation. Motion capture is nearer 0.002 and 0.2. */
    sigmaM: z.number().min(1e-4).max(10).default(0.03),
    sigmaYawDeg: z.number().min(0.01).max(45).default(1),
  }).prefault({}),
  /**
   * With GNSS, the first heading comes from driving a little by hand, from the IMU's yaw, or from a number: degrees
   * counter-clockwise from east.
   */
  heading: z.union([z.enum(["motion", "imu"]), angleDeg]).default("motion"),
  /**
   * The car stops when the estimate's standard deviation passes `positionM`, `velocityMps` or `yawDeg`, or after
   * `outageS` without a good fix.
   */
  limits: section({
    positionM: z.number().positive().default(0.25),
    velocityMps: z.number().positive().default(0.75),
    yawDeg: z.number().positive().default(12),
    outageS: z.number().positive().max(60).default(2),
  }).prefault({}),
});

export type EstimationSettings = z.output<typeof estimationSettingsSchema>;
