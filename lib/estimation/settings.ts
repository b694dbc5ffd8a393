import { z } from "zod";
import { section } from "../base/schema.js";

const offsetM = z.number().min(-10).max(10);
export const angleDeg = z.number().min(-360).max(360);
const latencyS = z.number().min(0).max(1).default(0);
/** Metres forward, left and up from the point of the car whose state is wanted. */
export const position = z.tuple([offsetM, offsetM, offsetM]).default([0, 0, 0]);

export const estimationSettingsSchema = section({
  imu: section({
    position,
    /** Roll, pitch and yaw of the sensor's axes in the car's. */
    rotationDeg: z.tuple([angleDeg, angleDeg, angleDeg]).default([0, 0, 0]),
    /** The least noise densities assumed, in m/s²/√Hz and rad/s/√Hz. More is measured from the samples. */
    accelNoise: z.number().positive().max(10).default(0.003),
    gyroNoise: z.number().positive().max(1).default(0.0003),
  }).prefault({}),
  gnss: section({ position, latencyS }).prefault({}),
  pose: section({
    position,
    yawDeg: angleDeg.default(0),
    latencyS,
    sigmaM: z.number().min(1e-4).max(10).default(0.03),
    sigmaYawDeg: z.number().min(0.01).max(45).default(1),
  }).prefault({}),
  /** Where the first yaw comes from. A number is degrees counter-clockwise from east. */
  heading: z.union([z.enum(["motion", "imu"]), angleDeg]).default("motion"),
  limits: section({
    positionM: z.number().positive().default(0.25),
    velocityMps: z.number().positive().default(0.75),
    yawDeg: z.number().positive().default(12),
    outageS: z.number().positive().max(60).default(2),
  }).prefault({}),
});

export type EstimationSettings = z.output<typeof estimationSettingsSchema>;
