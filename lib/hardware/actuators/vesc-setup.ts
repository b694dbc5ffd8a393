// How one VESC turns commands into pulses and ERPM: its settings joined with its calibration file.
import { InputError } from "../../base/errors.js";
import { clamp } from "../../base/math.js";
import type { ControlMeaning } from "../../vehicle/meaning.js";
import { loadVescCalibration, type PulseRange, steeringOfPulse, steeringPulse } from "../calibration.js";
import type { ActuatorSettings } from "../settings.js";
import type { Limits, LinearMap, VescYaml } from "../vesc-yaml.js";
import { PULSE_MEANING } from "./actuator.js";

type Settings = ActuatorSettings<"vesc">;

export const VESC_SERVO_RANGE_US = [1000, 2000] as const;

export interface Servo {
  readonly meaning: ControlMeaning["steering"];
  pulseUs(steering: number): number;
  steeringOf(pulseUs: number): number;
}

/** All but `direction` is positive forward. */
export interface Motor {
  /** −1 if negative commands drive the car forward. */
  readonly direction: number;
  readonly erpmPerMps: number;
  readonly erpmOffset: number;
  /** Of the throttle's kind: a duty, amperes or ERPM. */
  readonly limits: Limits;
  readonly brakeCurrentA: number;
}

export interface VescSetup {
  readonly servo: Servo;
  readonly motor: Motor;
  readonly warnings: string[];
}

const F1TENTH_ERPM_PER_MPS = 4614;
/** The firmware's motor current limit as it leaves the factory. A low duty or speed brakes with up to this. */
const FACTORY_LIMIT_A = 60;
const CURRENT_MODE_BRAKE_A = 20;
const NO_LIMITS: Limits = [Number.NEGATIVE_INFINITY, Number.POSITIVE_INFINITY];

/** `vesc_driver` sends whole thousandths of the servo's travel, and drops the rest. */
function pulseOfPosition(position: number): number {
  return VESC_SERVO_RANGE_US[0] + Math.trunc(1000 * position);
}

/** A positive gain makes a longer pulse steer left. */
export function pulseRangeOf({ gain, offset, limits }: LinearMap): PulseRange {
  const [center, min, max] = [offset, ...limits].map(pulseOfPosition);
  return { center, min, max, reverse: gain > 0 };
}

function servoByEnds(range: PulseRange): Servo {
  return {
    meaning: PULSE_MEANING.steering,
    pulseUs: (steering) => clamp(steeringPulse(steering, range), ...VESC_SERVO_RANGE_US),
    steeringOf: (pulseUs) => steeringOfPulse(pulseUs, range),
  };
}

function servoByAngle({ file, servo, sidedGains }: VescYaml, maxSteeringRad: number): Servo {
  const { gain, offset, limits } = servo;
  if (sidedGains.length > 0) {
    throw new InputError(
      `${file} has ${sidedGains[0]}, which F1TENTH's own node ignores, so the angle of a pulse is in doubt. ` +
        "Remove that key, or drive.actuator.maxSteeringRad.",
    );
  }
  return {
    meaning: { kind: "angle", scale: maxSteeringRad },
    pulseUs: (steering) => pulseOfPosition(clamp(gain * (steering * maxSteeringRad) + offset, ...limits)),
    steeringOf: (pulseUs) =>
      clamp(((pulseUs - VESC_SERVO_RANGE_US[0]) / 1000 - offset) / (gain * maxSteeringRad), -1, 1),
  };
}

/** By default a stop is no weaker than a closed throttle. The firmware cuts the current to its own limit. */
function motorOf({ erpmPerMps = F1TENTH_ERPM_PER_MPS, erpmOffset = 0, ...settings }: Settings): Motor {
  const usualA = settings.throttle.kind === "current" ? CURRENT_MODE_BRAKE_A : FACTORY_LIMIT_A;
  const brakeCurrentA = settings.brakeCurrentA ?? usualA;
  return { direction: 1, erpmPerMps, erpmOffset, limits: NO_LIMITS, brakeCurrentA };
}

function weakStopWarnings({ throttle: { kind }, brakeCurrentA = FACTORY_LIMIT_A }: Settings): string[] {
  if (kind === "current" || brakeCurrentA >= FACTORY_LIMIT_A) return [];
  return [
    `drive.actuator.brakeCurrentA is ${brakeCurrentA}, so a stop may brake less than a ${kind} of 0, which uses the VESC's ` +
      `whole current limit (${FACTORY_LIMIT_A} A from the factory). Remove the key: the VESC keeps to its limit anyway.`,
  ];
}

/** The file's limits for the throttle's kind, positive forward. */
function throttleLimits(settings: Settings, yaml: VescYaml, motor: Motor, warnings: string[]): Limits {
  const { kind, scale } = settings.throttle;
  const [key, [min, max], full, least] = (
    {
      speed: ["speed", yaml.erpm.limits, scale * motor.erpmPerMps + motor.erpmOffset, settings.minErpm],
      duty: ["duty_cycle", yaml.duty, scale, 0],
      current: ["current", yaml.currentA, scale, 0],
    } as const
  )[kind];
  const stated = `${yaml.file} has ${key}_min ${min} and ${key}_max ${max}`;
  // The stock file shuts off in this way the kinds of command that the ROS stack never sends.
  if (kind !== "speed" && min === 0 && max === 0) {
    warnings.push(`${stated}, which is taken for unused. Only drive.actuator.throttle limits the ${kind}.`);
    return NO_LIMITS;
  }
  const [backward, forward] = motor.direction > 0 ? [min, max] : [-max, -min];
  if (backward > 0 || forward <= least)
    throw new InputError(`${stated}, so the car cannot both stand and drive forward. Widen them.`);
  if (settings.allowReverse && -backward <= least)
    throw new InputError(`${stated}, so the car cannot reverse. Widen them, or remove allowReverse.`);
  if (full > forward) {
    const reach = kind === "speed" ? (forward - motor.erpmOffset) / motor.erpmPerMps : forward;
    warnings.push(
      `${stated}, so the throttle is cut off short of its scale of ${scale}. Widen them, or lower ` +
        `drive.actuator.throttle.scale to ${Math.floor(100 * reach) / 100}.`,
    );
  }
  return [backward, forward];
}

function motorOfYaml(settings: Settings, yaml: VescYaml, warnings: string[]): Motor {
  const { file, erpm } = yaml;
  const direction = Math.sign(erpm.gain);
  const [erpmPerMps, erpmOffset] = [direction * erpm.gain, direction * erpm.offset];
  const motor = { ...motorOf(settings), direction, erpmPerMps, erpmOffset };
  for (const [key, theirs, value] of [
    ["erpmPerMps", "speed_to_erpm_gain", erpm.gain],
    ["erpmOffset", "speed_to_erpm_offset", erpm.offset],
  ] as const) {
    if (settings[key] === undefined || settings[key] === motor[key]) continue;
    throw new InputError(
      `drive.actuator.${key} is ${settings[key]}, but ${file} has ${theirs} ${value}. Remove ${key}, or correct the file.`,
    );
  }
  if (direction < 0) {
    warnings.push(
      `${file} has a negative speed_to_erpm_gain, so the motor is run backwards to drive forward. Check that on a stand first.`,
    );
  }
  // Only the size counts: releases of vesc_to_odom differ in sign, and teams undo that with a gain of its own.
  const other = yaml.erpmGains.find((gain) => Math.abs(Math.abs(gain) / erpmPerMps - 1) > 0.01);
  if (other !== undefined) {
    warnings.push(
      `${file} also has a speed_to_erpm_gain of ${other}. The commands' gain, ${erpm.gain}, is used for the wheel speed too.`,
    );
  }
  // A limit of 0 marks a command that the ROS stack never sends, and must not take the brake away.
  const mostBrakeA = yaml.brakeA[1] > 0 ? yaml.brakeA[1] : Number.POSITIVE_INFINITY;
  if (mostBrakeA < motor.brakeCurrentA) {
    warnings.push(
      `${file} has brake_max ${mostBrakeA}, so a stop brakes with that and not ${motor.brakeCurrentA} A. Raise it to stop sooner.`,
    );
  }
  const limits = throttleLimits(settings, yaml, motor, warnings);
  return { ...motor, limits, brakeCurrentA: Math.min(motor.brakeCurrentA, mostBrakeA) };
}

export function vescSetup(settings: Settings): VescSetup {
  const { maxSteeringRad } = settings;
  const loaded = loadVescCalibration(settings.calibration);
  const warnings = weakStopWarnings(settings);
  if ("servo" in loaded) {
    const servo = maxSteeringRad
      ? servoByAngle(loaded, maxSteeringRad)
      : servoByEnds(pulseRangeOf(loaded.servo));
    return { servo, motor: motorOfYaml(settings, loaded, warnings), warnings };
  }
  if (maxSteeringRad) {
    throw new InputError(
      "drive.actuator.maxSteeringRad is set, but the calibration does not say what angle a pulse gives. " +
        "Name F1TENTH's vesc.yaml as drive.actuator.calibration, or remove the key.",
    );
  }
  return { servo: servoByEnds(loaded.steering), motor: motorOf(settings), warnings };
}
