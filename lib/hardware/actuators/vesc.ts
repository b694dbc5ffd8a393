import type { Output } from "../../pilot/output.js";
import {
  encodeImuRequest,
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
import { Actuator, type ActuatorOptions } from "./actuator.js";
import { type Motor, type Servo, vescSetup } from "./vesc-setup.js";
import { VescThrottle } from "./vesc-throttle.js";

type Settings = ActuatorSettings<"vesc">;

/** By the firmware's fault code. Higher codes are shown as numbers. */
const FAULTS = [
  "",
  "over-voltage",
  "under-voltage",
  "a gate driver fault",
  "over-current",
  "hot FETs",
  "a hot motor",
  "gate driver over-voltage",
  "gate driver under-voltage",
  "processor under-voltage",
  "a restart by its watchdog",
];
const IMU_REQUEST = encodeImuRequest();

function versionText({ major, minor }: Firmware): string {
  return `${major}.${String(minor).padStart(2, "0")}`;
}

/** A VESC with the steering servo on its servo output. COMM_ALIVE is never sent: it would keep a stale throttle going. */
export class Vesc extends Actuator<Settings, SerialLink> {
  readonly #servo: Servo;
  readonly #motor: Motor;
  readonly #throttle: VescThrottle;
  readonly #heartbeat = new Heartbeat(0.25);
  #firmware: Firmware | undefined;
  #polls = 0;

  constructor(link: SerialLink, settings: Settings, options: ActuatorOptions) {
    const { servo, motor, warnings } = vescSetup(settings);
    const meaning = { steering: servo.meaning, throttle: settings.throttle };
    super(link, settings, options, { meaning, repeatMs: 10, brakeReverses: false, warnings });
    this.#servo = servo;
    this.#motor = motor;
    this.#throttle = new VescThrottle(settings, motor);
    link.onFrame(scanVesc, (reply, atS) => this.#receive(reply, atS));
    link.on("lost", () => {
      // It may come back reflashed, or as another VESC.
      this.#firmware = undefined;
      this.#heartbeat.reset();
      this.#throttle.framesLost();
    });
  }

  protected write(output: Output): void {
    const id = this.#firmware && servoId(this.#firmware);
    if (id === undefined) {
      // With no steering there is no driving, but the brake is the same on every firmware.
      if (output.phase === "stopping") this.link.write(this.#throttle.frames(output, this.rollsForward));
      return;
    }
    const pulseUs = this.#servo.pulseUs(output.steering);
    const motor = this.#throttle.frames(output, this.rollsForward);
    if (!this.link.write(Buffer.concat([motor, encodeServo(id, pulseUs)]))) this.#throttle.framesLost();
  }

  /** Values at 50 Hz and the IMU at 100 Hz fill two thirds of a 115200 baud line. */
  protected override poll(): void {
    if (this.#polls++ % 2 === 0) this.link.write(this.#firmware ? VALUES_REQUEST : VERSION_REQUEST);
    if (this.#hasImu() && this.listenerCount("imu") > 0) this.link.write(IMU_REQUEST);
  }

  protected deviceFault(): string | undefined {
    if (this.#firmware && servoId(this.#firmware) === undefined) {
      return `${this.name} has firmware ${versionText(this.#firmware)}, whose servo command is not known (upgrade it to 3.07 or later)`;
    }
    return this.#heartbeat.fault(this.name, "check its power, the path and baudRate");
  }

  #hasImu(): boolean {
    return this.#firmware !== undefined && isAtLeast(this.#firmware, 3, 52);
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
    const { erpmPerMps, erpmOffset, direction } = this.#motor;
    const erpm = (this.settings.invertOdometry ? -direction : direction) * values.erpm;
    const wheelSpeedMps = erpm === 0 ? 0 : (erpm - erpmOffset) / erpmPerMps;
    this.#throttle.measuredErpm = erpm;
    if (this.#firmware) this.#heartbeat.beat();
    if (fault !== 0) this.reportFault(`reports ${FAULTS[fault] ?? `fault ${fault}`}`);
    if (killSwitch) this.reportFault("has its kill switch on");
    this.observeWheels([wheelSpeedMps]);
    this.emit("telemetry", { atS, wheelSpeedMps, batteryV, currentA: inputCurrentA, temperatureC, esc });
  }
}
