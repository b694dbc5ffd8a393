import { isDeepStrictEqual } from "node:util";
import { z } from "zod";
import { InputError } from "../base/errors.js";
import { clamp } from "../base/math.js";
import { check, type Source, section } from "../base/schema.js";
import { readYaml } from "../base/yaml.js";
import { isVescYaml, readVescYaml, type VescYaml } from "./vesc-yaml.js";

const CALIBRATION_VERSION = 1;

/** Servos and ESCs take nothing outside this range, in µs. */
export const PULSE_LIMITS_US = [500, 2500] as const;

/** One channel's pulses in µs, with AutoRally's keys. */
export interface PulseRange {
  readonly center: number;
  readonly min: number;
  readonly max: number;
  readonly reverse: boolean;
}

const STANDARD_PULSES: PulseRange = { center: 1500, min: 1000, max: 2000, reverse: false };
/** As in AutoRally's template: a longer pulse applies the brake. */
export const FRONT_BRAKE_PULSES: PulseRange = { ...STANDARD_PULSES, min: 1500 };
/** The chassis's firmware assumes the opposite of that template. */
export const CHASSIS_BRAKE_PULSES: PulseRange = { ...FRONT_BRAKE_PULSES, reverse: true };

/** F1TENTH's stock servo. Its settings give these as shares of 1000–2000 µs: 0.5304, from 0.15 to 0.85. */
export const F1TENTH_STEERING: PulseRange = { center: 1530, min: 1150, max: 1850, reverse: false };

export function pulseRangeSchema(defaults: PulseRange = STANDARD_PULSES) {
  const pulse = z.number().min(PULSE_LIMITS_US[0]).max(PULSE_LIMITS_US[1]).transform(Math.round);
  return section({
    center: pulse.default(defaults.center),
    min: pulse.default(defaults.min),
    max: pulse.default(defaults.max),
    reverse: z.boolean().default(false),
  })
    .refine(
      ({ center, min, max }) => min <= center && center <= max && min < max,
      "Pulses must rise from min through center to max; set reverse to turn the direction round",
    )
    .prefault({});
}

export function calibrationSchema(steering: PulseRange = STANDARD_PULSES) {
  return section({
    /** The calibration format's version. */
    version: z
      .int()
      .min(1)
      .refine((version) => version <= CALIBRATION_VERSION, "This calibration needs a newer mppi: upgrade it")
      .default(CALIBRATION_VERSION),
    /** Pulses in µs: `center`, `min` and `max`. Longer steers right, unless `reverse` is set. */
    steering: pulseRangeSchema(steering),
    /** Likewise `center`, `min`, `max` and `reverse`. Longer drives forward. */
    throttle: pulseRangeSchema(),
    /**
     * It travels from `center` to `max`, whatever `min` is. Longer brakes, unless `reverse` is set. Without this key,
     * an AutoRally chassis reverses it.
     */
    frontBrake: z
      .preprocess(
        (given) => (isDeepStrictEqual(given, {}) ? undefined : given),
        pulseRangeSchema(FRONT_BRAKE_PULSES).unwrap().optional(),
      )
      .optional(),
  });
}

export type Calibration = z.output<ReturnType<typeof calibrationSchema>>;

function checkFile(value: unknown, source: Source, steering?: PulseRange): Calibration {
  if (Object.keys(value as object).every((key) => key === "version")) {
    throw new InputError(`${source.name} holds no calibration. Make one with mppi calibrate.`);
  }
  return check(calibrationSchema(steering), value, source);
}

/** Settings hold a calibration, or name a file from `mppi calibrate` or AutoRally. */
export function loadCalibration(setting: Calibration | string): Calibration {
  if (typeof setting !== "string") return setting;
  const { value, source } = readYaml(setting);
  if (!isVescYaml(value)) return checkFile(value, source);
  throw new InputError(
    `${setting} is F1TENTH's calibration of a VESC, and has no pulses for another actuator's throttle. ` +
      "Set drive.actuator.type to vesc, or make a calibration with mppi calibrate.",
  );
}

/** A VESC's may also be F1TENTH's `vesc.yaml`. */
export function loadVescCalibration(setting: Calibration | string): Calibration | VescYaml {
  if (typeof setting !== "string") return setting;
  const { value, source } = readYaml(setting);
  return isVescYaml(value) ? readVescYaml(value, source) : checkFile(value, source, F1TENTH_STEERING);
}

/** The pulse for a value from −1 to 1, which rises with it unless reversed. */
export function pulseOf(value: number, { center, min, max, reverse }: PulseRange): number {
  const signed = clamp(reverse ? -value : value, -1, 1);
  return center + Math.trunc(signed * (signed < 0 ? center - min : max - center));
}

export function valueOfPulse(pulseUs: number, { center, min, max, reverse }: PulseRange): number {
  const span = pulseUs < center ? center - min : max - center;
  const value = span > 0 ? clamp((pulseUs - center) / span, -1, 1) : 0;
  return reverse ? 0 - value : value;
}

/** Steering is positive to the left, and a longer pulse steers right. */
export function steeringPulse(steering: number, range: PulseRange): number {
  return pulseOf(-steering, range);
}

export function steeringOfPulse(pulseUs: number, range: PulseRange): number {
  return 0 - valueOfPulse(pulseUs, range);
}

/** From 0, released, to 1. */
export function brakePulse(brake: number, range: PulseRange): number {
  return pulseOf(range.reverse ? 1 - brake : brake, { ...range, reverse: false });
}

export function brakeOfPulse(pulseUs: number, range: PulseRange): number {
  const share = Math.max(0, valueOfPulse(pulseUs, { ...range, reverse: false }));
  return range.reverse ? 1 - share : share;
}
