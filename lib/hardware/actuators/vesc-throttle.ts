import { clamp } from "../../base/math.js";
import type { Output } from "../../pilot/output.js";
import { encodeMotor } from "../codecs/vesc.js";
import type { ActuatorSettings } from "../settings.js";
import { speedSetPoint } from "./speed-loop.js";
import type { Motor } from "./vesc-setup.js";

type Settings = ActuatorSettings<"vesc">;

const COAST = encodeMotor("current", 0);
const SHORT_CIRCUIT = encodeMotor("duty", 0);

/** Turns a throttle into a VESC's motor commands, such that a lower one never brakes less. */
export class VescThrottle {
  /** The motor's last reported speed, positive forward. */
  measuredErpm = 0;
  #inSpeedLoop = false;

  constructor(
    private readonly settings: Settings,
    private readonly motor: Motor,
  ) {}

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
      const { direction, limits } = this.motor;
      if (throttle >= 0 || allowReverse)
        return encodeMotor(kind, direction * clamp(throttle * scale, ...limits));
      // A duty of 0 already brakes with all the current there is, so a share of the brake current would brake less.
      if (kind === "duty") return SHORT_CIRCUIT;
    }
    return encodeMotor("brakeCurrent", -throttle * this.motor.brakeCurrentA);
  }

  #speedFrames(speedMps: number, rollsForward: boolean): Buffer {
    const { allowReverse, minErpm } = this.settings;
    const { direction, erpmPerMps, erpmOffset, limits } = this.motor;
    // The offset must not change the sign of a light throttle.
    const sign = Math.sign(speedMps);
    const wanted = clamp(sign * Math.max(1, sign * (speedMps * erpmPerMps + erpmOffset)), ...limits);
    // A motor that reads 0 may have locked while the car still rolls.
    const rolls = this.measuredErpm === 0 ? rollsForward : this.measuredErpm > minErpm;
    const erpm = speedSetPoint(wanted, minErpm, { allowReverse, rollsForward: rolls });
    const tooSlow = Math.abs(erpm) < minErpm;
    const entering = !this.#inSpeedLoop;
    // The loop cannot hold a crawl, and its least speed would move a car that was asked for less.
    this.#inSpeedLoop = !(tooSlow && erpm > 0 && this.measuredErpm >= -minErpm);
    if (!this.#inSpeedLoop) return COAST;
    const setPoint = encodeMotor("erpm", direction * erpm);
    // From firmware 6.00, a set point under the minimum leaves a coasting motor coasting. A duty of 0 engages it.
    return tooSlow && entering ? Buffer.concat([SHORT_CIRCUIT, setPoint]) : setPoint;
  }
}
