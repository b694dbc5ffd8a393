import type { Output } from "../../pilot/output.js";
import { encodeMotor } from "../codecs/vesc.js";
import type { ActuatorSettings } from "../settings.js";
import { speedSetPoint } from "./speed-loop.js";

type Settings = ActuatorSettings<"vesc">;

/** The firmware's motor current limit as it leaves the factory. A low duty or speed brakes with up to this. */
const FACTORY_LIMIT_A = 60;
const CURRENT_MODE_BRAKE_A = 20;
const COAST = encodeMotor("current", 0);
const SHORT_CIRCUIT = encodeMotor("duty", 0);

/** By default a stop is no weaker than a closed throttle. The firmware cuts the current to its own limit. */
export function brakeCurrentOf({ brakeCurrentA, throttle }: Settings): number {
  return brakeCurrentA ?? (throttle.kind === "current" ? CURRENT_MODE_BRAKE_A : FACTORY_LIMIT_A);
}

export function weakStopWarnings(settings: Settings): string[] {
  const [{ kind }, stopA] = [settings.throttle, brakeCurrentOf(settings)];
  if (kind === "current" || stopA >= FACTORY_LIMIT_A) return [];
  return [
    `drive.actuator.brakeCurrentA is ${stopA}, so a stop may brake less than a ${kind} of 0, which uses the VESC's ` +
      `whole current limit (${FACTORY_LIMIT_A} A from the factory). Remove the key: the VESC keeps to its limit anyway.`,
  ];
}

/** Turns a throttle into a VESC's motor commands, such that a lower one never brakes less. */
export class VescThrottle {
  /** The motor's last reported speed, positive forward. */
  measuredErpm = 0;
  #inSpeedLoop = false;

  constructor(private readonly settings: Settings) {}

  /** Call it when the last frames did not reach the VESC. */
  framesLost(): void {
    this.#inSpeedLoop = false;
  }

  frames({ throttle, phase }: Output, rollsForward: boolean): Buffer {
    const { allowReverse } = this.settings;
    const { kind, scale } = this.settings.throttle;
    if (phase === "driving" && kind === "speed") return this.#speedFrames(throttle * scale, rollsForward);
    this.#inSpeedLoop = false;
    if (phase === "idle") return COAST;
    if (phase === "driving" && kind !== "speed") {
      if (throttle >= 0 || allowReverse) return encodeMotor(kind, throttle * scale);
      // A duty of 0 already brakes with all the current there is, so a share of the brake current would brake less.
      if (kind === "duty") return SHORT_CIRCUIT;
    }
    return encodeMotor("brakeCurrent", -throttle * brakeCurrentOf(this.settings));
  }

  #speedFrames(speedMps: number, rollsForward: boolean): Buffer {
    const { allowReverse, erpmPerMps, erpmOffset, minErpm } = this.settings;
    // The offset must not change the sign of a light throttle.
    const sign = Math.sign(speedMps);
    const wanted = sign * Math.max(1, sign * (speedMps * erpmPerMps + erpmOffset));
    // A motor that reads 0 may have locked while the car still rolls.
    const rolls = this.measuredErpm === 0 ? rollsForward : this.measuredErpm > minErpm;
    const erpm = speedSetPoint(wanted, minErpm, { allowReverse, rollsForward: rolls });
    const tooSlow = Math.abs(erpm) < minErpm;
    const entering = !this.#inSpeedLoop;
    // The loop cannot hold a crawl, and its least speed would move a car that was asked for less.
    this.#inSpeedLoop = !(tooSlow && erpm > 0 && this.measuredErpm >= -minErpm);
    if (!this.#inSpeedLoop) return COAST;
    const setPoint = encodeMotor("erpm", erpm);
    // From firmware 6.00, a set point under the minimum leaves a coasting motor coasting. A duty of 0 engages it.
    return tooSlow && entering ? Buffer.concat([SHORT_CIRCUIT, setPoint]) : setPoint;
  }
}
