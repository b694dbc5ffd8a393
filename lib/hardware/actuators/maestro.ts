import type { Output } from "../../pilot/output.js";
import {
  brakePulse,
  type Calibration,
  FRONT_BRAKE_PULSES,
  loadCalibration,
  pulseOf,
  steeringPulse,
} from "../calibration.js";
import { decodeErrors, encodeGetErrors, encodeSetTarget, MAESTRO_SYNC } from "../codecs/maestro.js";
import type { SerialLink } from "../links/serial.js";
import { Heartbeat } from "../links/timing.js";
import type { ActuatorSettings } from "../settings.js";
import { Actuator, type ActuatorOptions, PULSE_MEANING } from "./actuator.js";

type Settings = ActuatorSettings<"maestro">;

const REPEATS_PER_POLL = 3;
/** Reading the errors clears them, so one that outlasts this many replies is not left over from before. */
const FORGIVEN_REPLIES = 3;

/** A Pololu Maestro. Asking for its errors is the only way to tell that it is listening. */
export class Maestro extends Actuator<Settings, SerialLink> {
  readonly #calibration: Calibration;
  readonly #heartbeat = new Heartbeat(0.3);
  #reply: number[] = [];
  #repeats = 0;
  /** A reply has shown no error. Errors before that, such as a time-out, date from before the port was opened. */
  #cleared = false;
  #repliesBeforeClear = 0;

  constructor(link: SerialLink, settings: Settings, options: ActuatorOptions) {
    const calibration = loadCalibration(settings.calibration);
    super(link, settings, options, { meaning: PULSE_MEANING, repeatMs: 20, brakeReverses: true });
    this.#calibration = calibration;
    link.on("data", (bytes) => this.#receive(bytes));
    link.prependListener("reopened", () => this.#beginSession());
    this.#beginSession();
  }

  protected write(output: Output): void {
    const { channels } = this.settings;
    const { steering, throttle, frontBrake = FRONT_BRAKE_PULSES } = this.#calibration;
    const target = (channel: number | undefined, pulseUs: number): Buffer =>
      channel === undefined ? Buffer.alloc(0) : encodeSetTarget(channel, pulseUs, this.settings);
    this.link.write(
      Buffer.concat([
        target(channels.throttle, pulseOf(output.throttle, throttle)),
        target(channels.steering, steeringPulse(output.steering, steering)),
        target(channels.frontBrake, brakePulse(this.frontBrake(output), frontBrake)),
      ]),
    );
  }

  protected override poll(): void {
    // A request restarts the Maestro's time-out too, so it is not sent when only listening.
    if (this.listenOnly || this.#repeats++ % REPEATS_PER_POLL !== 0) return;
    // Replies have no framing: starting afresh at each request is what recovers from a lost byte.
    this.#reply = [];
    this.link.write(encodeGetErrors(this.settings));
  }

  protected deviceFault(): string | undefined {
    if (this.listenOnly) return undefined;
    return this.#heartbeat.fault(
      this.name,
      "use its Command Port in USB Dual Port mode, and check crc and deviceNumber",
    );
  }

  #beginSession(): void {
    this.#cleared = false;
    this.#repliesBeforeClear = 0;
    this.#heartbeat.reset();
    // Commands of the Pololu protocol start with this byte anyway.
    if (!this.listenOnly && this.settings.deviceNumber === undefined)
      this.link.write(Uint8Array.of(MAESTRO_SYNC));
  }

  #receive(bytes: Buffer): void {
    for (const byte of bytes) {
      if (this.#reply.length === 2 || this.#reply.push(byte) < 2) continue;
      const errors = decodeErrors(this.#reply[0], this.#reply[1]);
      if (!errors) continue;
      this.#cleared ||= errors.length === 0;
      if (!this.#cleared && ++this.#repliesBeforeClear <= FORGIVEN_REPLIES) continue;
      this.#heartbeat.beat();
      const hint = this.#cleared ? "" : " every time it is asked: check crc and channels";
      if (errors.length > 0) this.reportFault(`reports an error (${errors.join(", ")})${hint}`);
    }
  }
}
