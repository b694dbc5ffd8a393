import type { Output } from "../../pilot/output.js";
import {
  brakeOfPulse,
  brakePulse,
  type Calibration,
  CHASSIS_BRAKE_PULSES,
  loadCalibration,
  pulseOf,
  steeringOfPulse,
  steeringPulse,
  valueOfPulse,
} from "../calibration.js";
import {
  BRAKE_RELEASED_US,
  type ChassisFrame,
  encodeChassisCommand,
  scanChassis,
} from "../codecs/autorally.js";
import { Rc } from "../inputs/rc.js";
import type { SerialLink } from "../links/serial.js";
import { Heartbeat } from "../links/timing.js";
import type { ActuatorSettings } from "../settings.js";
import { Actuator, type ActuatorOptions, PULSE_MEANING, type Telemetry } from "./actuator.js";
import { MagnetWheels } from "./magnet-wheels.js";

type Settings = ActuatorSettings<"autorally">;

const AUTONOMOUS_ABOVE_US = 1500;
const RC_RANGE_US = [900, 2100] as const;
/** This many frames in a row with a pulse out of range mean a lost transmitter. One may be a lost byte. */
const RC_LOST_FRAMES = 3;
/** Up to this share of its travel, a brake is taken to be only taking up its slack. */
const BRAKE_SLACK = 0.25;

/** Warns if, by the calibration, the pulse that the firmware takes for released would apply the brake. */
export function brakeWarnings({ frontBrake: fitted }: Settings, { frontBrake }: Calibration): string[] {
  if (!fitted || !frontBrake || brakeOfPulse(BRAKE_RELEASED_US, frontBrake) <= BRAKE_SLACK) return [];
  return [
    `The calibration releases the front brake at ${brakePulse(0, frontBrake)} µs and applies it at ` +
      `${brakePulse(1, frontBrake)} µs, but the chassis's firmware takes ${BRAKE_RELEASED_US} µs for released. ` +
      "Unless you changed the firmware, the car drives with its brake on, by itself or by hand. Check it with " +
      "mppi calibrate, or remove frontBrake from the calibration to get the reversed default.",
  ];
}

/** The front wheels are not driven, so they tell the car's speed best. */
export function wheelTelemetry(wheelSpeedsMps: readonly number[], atS: number): Telemetry {
  return { atS, wheelSpeedMps: (wheelSpeedsMps[0] + wheelSpeedsMps[1]) / 2, wheelSpeedsMps };
}

/** AutoRally's chassis on its serial port. */
export class AutorallyChassis extends Actuator<Settings, SerialLink> {
  override readonly rc: Rc;
  readonly #calibration: Calibration;
  readonly #wheels: MagnetWheels;
  readonly #heartbeat = new Heartbeat(0.25);
  #badRcFrames = 0;
  #lastError: string | undefined;

  constructor(link: SerialLink, settings: Settings, options: ActuatorOptions) {
    const calibration = loadCalibration(settings.calibration);
    super(link, settings, options, {
      meaning: PULSE_MEANING,
      repeatMs: 10,
      brakeReverses: true,
      warnings: brakeWarnings(settings, calibration),
    });
    this.#calibration = calibration;
    this.#wheels = new MagnetWheels(settings.wheelDiameterM, settings.stop.decelerationMps2);
    this.rc = new Rc(link, { name: "the chassis's RC receiver" });
    link.onFrame(scanChassis, (frame, atS) => this.#receive(frame, atS));
  }

  protected write(output: Output): void {
    const { steering, throttle, frontBrake = CHASSIS_BRAKE_PULSES } = this.#calibration;
    const steeringUs = steeringPulse(output.steering, steering);
    const throttleUs = pulseOf(output.throttle, throttle);
    const frontBrakeUs = brakePulse(this.settings.frontBrake ? this.frontBrake(output) : 0, frontBrake);
    this.link.write(encodeChassisCommand(steeringUs, throttleUs, frontBrakeUs));
  }

  protected deviceFault(): string | undefined {
    return this.#heartbeat.fault(this.name, "check its power and the path");
  }

  #receive(frame: ChassisFrame, atS: number): void {
    this.#heartbeat.beat();
    if (frame.kind === "rc") {
      this.#receiveRc(frame);
    } else if (frame.kind === "wheels") {
      const speedsMps = frame.revPerS.map((revPerS) => revPerS * Math.PI * this.settings.wheelDiameterM);
      this.observeWheels(this.#wheels.speedsNow(speedsMps, this.output.throttle, atS));
      this.emit("telemetry", wheelTelemetry(speedsMps, atS));
    } else if (frame.kind === "esc") {
      const { batteryV, currentA, temperatureC, ...esc } = frame.esc;
      // An ESC that is not answering reads as zeros, not as a flat battery.
      if (batteryV > 0) this.emit("telemetry", { atS, batteryV, currentA, temperatureC, esc });
    } else if (frame.text !== this.#lastError) {
      this.#lastError = frame.text;
      this.emit("notice", `${this.name} says ${JSON.stringify(frame.text)}`);
    }
  }

  #receiveRc({ steeringUs, throttleUs, modeUs, relayClosed }: Extract<ChassisFrame, { kind: "rc" }>): void {
    const pulses = [steeringUs, throttleUs, modeUs];
    if (Math.min(...pulses) < RC_RANGE_US[0] || Math.max(...pulses) > RC_RANGE_US[1]) {
      if (++this.#badRcFrames >= RC_LOST_FRAMES) this.rc.reportFault("has lost its transmitter");
      return;
    }
    this.#badRcFrames = 0;
    const sticks = {
      steering: steeringOfPulse(steeringUs, this.#calibration.steering),
      throttle: valueOfPulse(throttleUs, this.#calibration.throttle),
    };
    const autonomous = modeUs > AUTONOMOUS_ABOVE_US;
    this.rc.report({ sticks, autonomous, liveMan: relayClosed });
    if (!autonomous) this.emit("used", sticks);
  }
}
