import { z } from "zod";
import { section } from "../base/schema.js";

export const safetySettingsSchema = section({
  /** The speed cap. It cannot be turned off; see `speedCapMps` for its default. */
  maxSpeedMps: z.number().min(0.1).max(150).optional(),
  maxThrottle: z.number().min(0.01).max(1).default(1),
  /** The throttle cap while nothing measures the speed, which only manual driving allows. */
  blindThrottle: z.number().min(0.01).max(1).default(0.3),
  /** Lets the car arm with no RC link, gamepad or run-stop box. */
  allowNoHandHeldStop: z.boolean().default(false),
  handoverS: z.number().min(0).max(5).default(0.5),
  stateTimeoutS: z.number().min(0.02).max(1).default(0.12),
  obstacleTimeoutS: z.number().min(0.02).max(2).default(0.3),
  solveTimeoutS: z.number().min(0.02).max(1).default(0.15),
  maxJumpM: z.number().min(0.05).max(20).default(1),
  maxVelocityErrorMps: z.number().min(0.1).max(20).default(0.6),
  maxWheelErrorMps: z.number().min(0.1).max(150).default(0.5),
  maxYawRateError: z.number().min(0.1).max(20).default(0.4),
  /** The map's value past which the car has left the track. It is 1 at the edge. */
  maxTrackCost: z.number().min(0.1).max(2.4).default(1),
  maxRollRad: z.number().min(0.1).max(1.5).default(0.8),
  stuckS: z.number().min(0.2).max(30).default(3),
  /** Defaults to 3.2 V for each lithium cell that the first reading implies. */
  minBatteryV: z.number().min(0).max(100).optional(),
});

export type SafetySettings = z.output<typeof safetySettingsSchema>;

/** The keys that every actuator has. */
export const brakeShape = {
  allowReverse: z.boolean().default(false),
  stop: section({
    /** The share of full braking that a stop uses. */
    brake: z.number().min(0.05).max(1).default(1),
    maxS: z.number().min(0.1).max(10).default(3),
    /** Times the brake when nothing measures the speed. Too low a figure could reverse the car. */
    decelerationMps2: z.number().min(0.5).max(30).default(7),
  }).prefault({}),
};

export type BrakeSettings = z.output<z.ZodObject<typeof brakeShape>>;

/** By default there is room for the controller to overshoot its target without meeting the cap. */
export function speedCapMps({ maxSpeedMps }: SafetySettings, targetSpeed: number): number {
  return maxSpeedMps ?? targetSpeed + Math.max(1, targetSpeed / 3);
}
