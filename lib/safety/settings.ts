import { z } from "zod";
import { section } from "../base/schema.js";

export const safetySettingsSchema = section({
  /** The speed cap, in manual too. The default is `targetSpeed` plus a third, and at least plus 1. */
  maxSpeedMps: z.number().min(0.1).max(150).optional(),
  /** The throttle cap, for first runs. It never weakens the brake. */
  maxThrottle: z.number().min(0.01).max(1).default(1),
  /** The throttle cap in manual while nothing measures the speed. */
  blindThrottle: z.number().min(0.01).max(1).default(0.3),
  /** Lets the car arm with no RC link, gamepad or run-stop box. */
  allowNoHandHeldStop: z.boolean().default(false),
  /** The time over which the controller takes over from the sticks. */
  handoverS: z.number().min(0).max(5).default(0.5),
  /** The longest wait for a state. Raise it for a source slower than 20 Hz. */
  stateTimeoutS: z.number().min(0.02).max(1).default(0.12),
  /** The longest wait for a list from `drive.obstacles`. */
  obstacleTimeoutS: z.number().min(0.02).max(2).default(0.3),
  /** The longest wait for a solve. Until then the car follows its last plan. */
  solveTimeoutS: z.number().min(0.02).max(1).default(0.15),
  /** The largest jump between two states, beyond what the speed explains. */
  maxJumpM: z.number().min(0.05).max(20).default(1),
  /**
   * How far the stated velocity may differ from the pose's own motion. `maxYawRateError` is the same for turning, in
   * rad/s.
   */
  maxVelocityErrorMps: z.number().min(0.1).max(20).default(0.6),
  /** How far wheel speed may differ from the state's. Raise it for wheels that slip steadily. */
  maxWheelErrorMps: z.number().min(0.1).max(150).default(0.5),
  maxYawRateError: z.number().min(0.1).max(20).default(0.4),
  /** The cost map's value at which the car has left the track. The edge is 1. */
  maxTrackCost: z.number().min(0.1).max(2.4).default(1),
  /** The roll at which the car has tipped over. */
  maxRollRad: z.number().min(0.1).max(1.5).default(0.8),
  /** How long the car may stand under throttle. Use 1 if it has no wheel speeds. */
  stuckS: z.number().min(0.2).max(30).default(3),
  /**
   * The lowest battery voltage; 0 turns the check off. Set it: the default guesses the lithium cells from the first
   * reading, and allows 3.2 V each.
   */
  minBatteryV: z.number().min(0).max(100).optional(),
});

export type SafetySettings = z.output<typeof safetySettingsSchema>;

/** The keys that every actuator has. */
export const brakeShape = {
  /** Lets a negative throttle drive backwards. Otherwise it only brakes. */
  allowReverse: z.boolean().default(false),
  /** How a stop is made. */
  stop: section({
    /** The share of full braking that it uses. */
    brake: z.number().min(0.05).max(1).default(1),
    /** Its longest duration. */
    maxS: z.number().min(0.1).max(10).default(3),
    /**
     * The car's deceleration at full brake, which times the brake when nothing measures the speed. Too low a figure
     * could reverse the car.
     */
    decelerationMps2: z.number().min(0.5).max(30).default(7),
  }).prefault({}),
};

export type BrakeSettings = z.output<z.ZodObject<typeof brakeShape>>;

/** By default there is room for the controller to overshoot its target without meeting the cap. */
export function speedCapMps({ maxSpeedMps }: SafetySettings, targetSpeed: number): number {
  return maxSpeedMps ?? targetSpeed + Math.max(1, targetSpeed / 3);
}
