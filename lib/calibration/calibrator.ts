import { existsSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { InputError } from "../base/errors.js";
import { clamp } from "../base/math.js";
import { check } from "../base/schema.js";
import type { Actuator } from "../hardware/actuators/actuator.js";
import { brakeWarnings } from "../hardware/actuators/autorally.js";
import { pulseRangeOf, VESC_SERVO_RANGE_US } from "../hardware/actuators/vesc-setup.js";
import {
  type Calibration,
  CHASSIS_BRAKE_PULSES,
  calibrationSchema,
  F1TENTH_STEERING,
  FRONT_BRAKE_PULSES,
  loadCalibration,
  loadVescCalibration,
  PULSE_LIMITS_US,
  type PulseRange,
} from "../hardware/calibration.js";
import { Hardware } from "../hardware/hardware.js";
import type { ActuatorSettings } from "../hardware/settings.js";
import type { VescYaml } from "../hardware/vesc-yaml.js";

export interface Dialogue {
  say(text: string): void;
  /** Gives the answer's line. It throws when the person has left. */
  ask(question: string): Promise<string>;
}

type Settings = ActuatorSettings<"autorally" | "vesc" | "maestro">;
type Channel = "steering" | "throttle" | "frontBrake";
type FullCalibration = Calibration & { frontBrake: PulseRange };

const NUDGE_US = 10;
/** Ends are approached from here, well short of any linkage's stop. */
const FIRST_SWING_US = 200;
/** A mistyped neutral must not spin the motor up. */
const NEUTRAL_SWING_US = 100;
/** Each is tried in turn, until one gets past the ESC's dead band. */
const BLIPS_US = [100, 150, 200];
const BLIP_MS = 700;
const ANSWER_WAIT_MS = 3000;

/** The pulse after an answer such as `+`, `--`, `+25` or `1520`. NaN for anything else. */
function adjusted(pulseUs: number, answer: string): number {
  if (/^(\++|-+)$/.test(answer)) return pulseUs + (answer[0] === "+" ? 1 : -1) * NUDGE_US * answer.length;
  if (/^[+-]\d+$/.test(answer)) return pulseUs + Number(answer);
  return /^\d+$/.test(answer) ? Number(answer) : Number.NaN;
}

/** Walks a person through each channel. */
class Calibrator {
  constructor(
    private readonly actuator: Actuator,
    /** The actuator is never commanded. It repeats the centres of this calibration, so moving one moves a servo. */
    private readonly live: FullCalibration,
    private readonly dialogue: Dialogue,
  ) {}

  async steering([lowUs, highUs]: readonly [number, number]): Promise<PulseRange> {
    const from = this.live.steering.center;
    const center = await this.#tune(
      "Point the wheels straight ahead",
      from,
      lowUs + 1,
      highUs - 1,
      "steering",
    );
    try {
      const end = "Turn the wheels as far as they go without the servo straining";
      const max = await this.#tune(`${end}, with +`, center + FIRST_SWING_US, center + 1, highUs, "steering");
      const way = await this.#choose("Which way would the car turn, seen from behind it?", ["left", "right"]);
      const min = await this.#tune(`${end}, with -`, center - FIRST_SWING_US, lowUs, center - 1, "steering");
      return { center, min, max, reverse: way === "left" };
    } finally {
      this.live.steering.center = center;
    }
  }

  async throttle(old: PulseRange): Promise<PulseRange> {
    const neutral = "Find the neutral, where the ESC arms and the motor rests";
    const [lowUs, highUs] = [old.center - NEUTRAL_SWING_US, old.center + NEUTRAL_SWING_US];
    const center = await this.#tune(neutral, old.center, lowUs, highUs, "throttle");
    const reverse = await this.#runsBackward(center);
    const end = "pulse that the ESC was set up with (it is not sent)";
    const max = await this.#tune(`Give the longest ${end}`, old.max, center + 1, PULSE_LIMITS_US[1]);
    const min = await this.#tune(`Give the shortest ${end}`, old.min, PULSE_LIMITS_US[0], center - 1);
    return { center, min, max, reverse };
  }

  async frontBrake(): Promise<PulseRange> {
    const tune = (goal: string, fromUs: number) => this.#tune(goal, fromUs, ...PULSE_LIMITS_US, "frontBrake");
    const from = this.live.frontBrake.center;
    const released = await tune("Release the front brake, so that the wheels just spin freely", from);
    let applied = released;
    while (applied === released)
      applied = await tune("Move it from there until it is fully applied", released);
    const [min, max] = [Math.min(released, applied), Math.max(released, applied)];
    this.live.frontBrake.center = released;
    return { center: min, min, max, reverse: applied < released };
  }

  async #runsBackward(neutralUs: number): Promise<boolean> {
    for (const blipUs of BLIPS_US) {
      await this.#ask(
        `Stand clear, and press Enter to run the motor at ${neutralUs + blipUs} µs for a moment.`,
      );
      this.live.throttle.center = neutralUs + blipUs;
      await sleep(BLIP_MS);
      this.live.throttle.center = neutralUs;
      const way = await this.#choose("Which way did the wheels turn?", ["forward", "backward", "neither"]);
      if (way !== "neither") return way === "backward";
    }
    throw new Error("The motor did not turn, and nothing was saved. Check that the ESC is on and has armed.");
  }

  async #ask(question: string): Promise<string> {
    const answer = await this.dialogue.ask(question);
    const fault = this.actuator.fault();
    if (fault) throw new Error(`Calibration stopped, and nothing was saved: ${fault}.`);
    return answer.trim().toLowerCase();
  }

  async #choose(question: string, words: readonly string[]): Promise<string> {
    for (;;) {
      const answer = await this.#ask(`${question} (${words.join("/")})`);
      const chosen = words.find((word) => answer !== "" && word.startsWith(answer));
      if (chosen) return chosen;
    }
  }

  /** Asks for pulses until one is accepted. With a `channel`, each is sent as it is tried. */
  async #tune(
    goal: string,
    fromUs: number,
    lowUs: number,
    highUs: number,
    channel?: Channel,
  ): Promise<number> {
    this.dialogue.say(`${goal}.`);
    let pulseUs = clamp(fromUs, lowUs, highUs);
    for (;;) {
      if (channel) this.live[channel].center = pulseUs;
      const answer = await this.#ask(`  ${pulseUs} µs:`);
      if (answer === "") return pulseUs;
      const next = adjusted(pulseUs, answer);
      if (next >= lowUs && next <= highUs) pulseUs = next;
      else this.dialogue.say(`  Type + or -, or a pulse from ${lowUs} to ${highUs}. Enter alone accepts.`);
    }
  }
}

/** The settings may already name the file that this run is to make. */
function storedCalibration({ type, calibration }: Settings): Calibration | VescYaml {
  if (typeof calibration === "string" && !existsSync(calibration))
    return check(calibrationSchema(type === "vesc" ? F1TENTH_STEERING : undefined), {}, "calibration");
  return type === "vesc" ? loadVescCalibration(calibration) : loadCalibration(calibration);
}

/** F1TENTH's `vesc.yaml`, if that is the actuator's calibration. */
export function vescYamlOf(settings: ActuatorSettings): VescYaml | undefined {
  const stored = settings.type === "vesc" && storedCalibration(settings);
  return stored && "servo" in stored ? stored : undefined;
}

/** The lines of a `vesc.yaml` that say the same as `steering`. */
export function vescYamlLines({ servo }: VescYaml, steering: PulseRange): string[] {
  const position = (pulseUs: number): string => ((pulseUs - VESC_SERVO_RANGE_US[0]) / 1000).toFixed(3);
  return [
    `steering_angle_to_servo_gain: ${(Math.abs(servo.gain) * (steering.reverse ? 1 : -1)).toFixed(4)}`,
    `steering_angle_to_servo_offset: ${position(steering.center)}`,
    `servo_min: ${position(steering.min)}`,
    `servo_max: ${position(steering.max)}`,
  ];
}

function startingPoint(settings: Settings): FullCalibration {
  const found = storedCalibration(settings);
  const stored =
    "servo" in found ? check(calibrationSchema(pulseRangeOf(found.servo)), {}, found.file) : found;
  const defaultBrake = settings.type === "autorally" ? CHASSIS_BRAKE_PULSES : FRONT_BRAKE_PULSES;
  return { ...stored, frontBrake: stored.frontBrake ?? defaultBrake };
}

async function awaitAnswer(actuator: Actuator): Promise<void> {
  for (let waitedMs = 0; actuator.fault(); waitedMs += 10) {
    if (waitedMs > ANSWER_WAIT_MS) throw new Error(`Cannot calibrate: ${actuator.fault()}.`);
    await sleep(10);
  }
}

export async function calibrate(settings: ActuatorSettings, dialogue: Dialogue): Promise<Calibration> {
  if (!("calibration" in settings)) {
    throw new InputError(
      `drive.actuator.type is "${settings.type}", whose calibration belongs to the car's ROS driver. Calibrate it there.`,
    );
  }
  const old = startingPoint(settings);
  const live = structuredClone(old);
  const { center, max, reverse } = old.frontBrake;
  live.frontBrake = { ...old.frontBrake, center: reverse ? max : center, reverse: false };
  // Pulses are tried as they are, not as angles.
  const actuator = { ...settings, calibration: live, maxSteeringRad: undefined };
  const hardware = await Hardware.open({ actuator, runStops: [] });
  try {
    await awaitAnswer(hardware.actuator);
    if (settings.type === "autorally")
      dialogue.say("Switch the transmitter to autonomous, and hold its live-man input.");
    const ready = await dialogue.ask('Is the car on a stand, with every wheel off the ground? Type "yes":');
    if (ready.trim().toLowerCase() !== "yes")
      throw new Error("Nothing was moved or saved. Put the car on a stand first.");
    dialogue.say(
      `At each step, + and - move by ${NUDGE_US} µs (+++ by three times that), a number sets the pulse, and Enter accepts.`,
    );
    const calibrator = new Calibrator(hardware.actuator, live, dialogue);
    const result = { ...old };
    result.steering = await calibrator.steering(
      settings.type === "vesc" ? VESC_SERVO_RANGE_US : PULSE_LIMITS_US,
    );
    if (settings.type === "vesc") return result;
    result.throttle = await calibrator.throttle(old.throttle);
    const fitted =
      settings.type === "maestro" ? settings.channels.frontBrake !== undefined : settings.frontBrake;
    if (fitted) result.frontBrake = await calibrator.frontBrake();
    if (settings.type === "autorally")
      for (const warning of brakeWarnings(settings, result)) dialogue.say(warning);
    return result;
  } catch (error) {
    // A Maestro keeps its last pulse, which must not be a trial one.
    live.throttle.center = old.throttle.center;
    throw error;
  } finally {
    await hardware.close();
  }
}
