import { clamp } from "../../base/math.js";
import { F1TENTH_STEERING, loadCalibration, type PulseRange, steeringPulse } from "../calibration.js";
import {
  encodeImuRequest,
  encodeMotor,
  encodeServo,
  type Firmware,
  isAtLeast,
  scanVesc,
  servoId,
  VALUES_REQUEST,
  VERSION_REQUEST,
  type VescReply,
  type VescValues,
} from "../codecs/vesc.js";
import type { SerialLink } from "../links/serial.js";
import { Heartbeat } from "../links/timing.js";
import type { ActuatorSettings } from "../settings.js";
import { type ActuatorOptions, BaseActuator, type Output, PULSE_MEANING } from "./base.js";

type Settings = ActuatorSettings<"vesc">;

export const VESC_SERVO_RANGE_US = [1000, 2000] as const;

const FAULTS = [
  "",
  "over-voltage",
  "under-voltage",
  "a gate driver fault",
  "over-current",
  "hot FETs",
  "a hot motor",
];
const IMU_REQUEST = encodeImuRequest();

function versionText({ major, minor }: Firmware): string {
  return `${major}.${String(minor).padStart(2, "0")}`;
}

/** A VESC with the steering servo on its servo output. It is never sent "alive", which keeps a stale throttle going. */
export class Vesc extends BaseActuator<Settings> {
  readonly #link: SerialLink;
  readonly #steering: PulseRange;
  readonly #heartbeat = new Heartbeat(0.25);
  #firmware: Firmware | undefined;
  #polls = 0;

  constructor(link: SerialLink, settings: Settings, options: ActuatorOptions) {
    const { steering } = loadCalibration(settings.calibration, F1TENTH_STEERING);
    const meaning = { steering: PULSE_MEANING.steering, throttle: settings.throttle };
    super(link, settings, options, { name: link.name, meaning, repeatMs: 10, brakeReverses: false });
    this.#link = link;
    this.#steering = steering;
    link.onFrame(scanVesc, (reply, atS) => this.#receive(reply, atS));
    link.on("lost", () => {
      // It may come back reflashed, or as another VESC.
      this.#firmware = undefined;
      this.#heartbeat.reset();
    });
  }

  protected write(output: Output): void {
    const id = this.#firmware && servoId(this.#firmware);
    if (id === undefined) {
      // With no steering there is no driving, but the brake is the same on every firmware.
      if (output.phase === "stopping") this.#link.write(this.#motorFrame(output));
      return;
    }
    const pulseUs = clamp(steeringPulse(output.steering, this.#steering), ...VESC_SERVO_RANGE_US);
    this.#link.write(Buffer.concat([this.#motorFrame(output), encodeServo(id, pulseUs)]));
  }

  /** Values at 50 Hz and the IMU at 100 Hz fill two thirds of a 115200 baud line. */
  protected override poll(): void {
    if (this.#polls++ % 2 === 0) this.#link.write(this.#firmware ? VALUES_REQUEST : VERSION_REQUEST);
    if (this.#hasImu() && this.listenerCount("imu") > 0) this.#link.write(IMU_REQUEST);
  }

  protected deviceProblem(): string | undefined {
    if (this.#firmware && servoId(this.#firmware) === undefined) {
      return `${this.name} has firmware ${versionText(this.#firmware)}, whose servo command is not known (upgrade it to 3.07 or later)`;
    }
    return this.#heartbeat.problem(this.name, "check its power, the path and baudRate");
  }

  #hasImu(): boolean {
    return this.#firmware !== undefined && isAtLeast(this.#firmware, 3, 52);
  }

  #motorFrame({ throttle, phase }: Output): Buffer {
    const { allowReverse, brakeCurrentA, erpmPerMps, erpmOffset } = this.settings;
    const { kind, scale } = this.settings.throttle;
    if (phase === "idle") return encodeMotor("current", 0);
    if (phase === "stopping" || (throttle < 0 && !allowReverse)) {
      return encodeMotor("brakeCurrent", -throttle * brakeCurrentA);
    }
    if (kind !== "speed") return encodeMotor(kind, throttle * scale);
    const erpm = throttle === 0 ? 0 : throttle * scale * erpmPerMps + erpmOffset;
    // A negative offset must not turn a light throttle into reverse.
    return encodeMotor("erpm", throttle > 0 ? Math.max(erpm, 0) : Math.min(erpm, 0));
  }

  #receive(reply: VescReply, atS: number): void {
    if (reply.kind === "values") {
      this.#receiveValues(reply.values, atS);
    } else if (reply.kind === "imu") {
      const { accelMps2, gyroRadPerS } = reply;
      if ([...accelMps2, ...gyroRadPerS].every(Number.isFinite))
        this.emit("imu", { atS, accelMps2, gyroRadPerS });
    } else if (!this.#firmware) {
      this.#firmware = reply.firmware;
      if (!this.#hasImu() && this.listenerCount("imu") > 0) {
        this.emit(
          "notice",
          `${this.name} has firmware ${versionText(reply.firmware)}; its IMU needs 3.52 or later`,
        );
      }
    }
  }

  #receiveValues(values: VescValues, atS: number): void {
    const { batteryV, inputCurrentA, temperatureC, fault, killSwitch, ...esc } = values;
    const { erpmPerMps, erpmOffset, invertOdometry } = this.settings;
    const erpm = invertOdometry ? -values.erpm : values.erpm;
    const wheelSpeedMps = erpm === 0 ? 0 : (erpm - erpmOffset) / erpmPerMps;
    if (this.#firmware) this.#heartbeat.beat();
    if (fault !== 0) this.reportFault(`reports ${FAULTS[fault] ?? `fault ${fault}`}`);
    if (killSwitch) this.reportFault("has its kill switch on");
    this.observeWheels([wheelSpeedMps]);
    this.emit("telemetry", { atS, wheelSpeedMps, batteryV, currentA: inputCurrentA, temperatureC, esc });
  }
}
