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
import { type ActuatorOptions, BaseActuator, PULSE_MEANING } from "./base.js";

type Settings = ActuatorSettings<"maestro">;

const REPEATS_PER_POLL = 3;
/** Reading the errors clears them, so one that outlasts this many replies is not left over from before. */
const FORGIVEN_REPLIES = 3;

/** A Pololu Maestro. Asking for its errors is the only way to tell that it is listening. */
export class Maestro extends BaseActuator<Settings> {
  readonly #link: SerialLink;
  readonly #calibration: Calibration;
  readonly #heartbeat = new Heartbeat(0.3);
  #reply: number[] = [];
  #repeats = 0;
  /** Errors from before the port was opened, such as a time-out, are no fault of this run. */
  #cleared = false;
  #repliesBeforeClear = 0;

  constructor(link: SerialLink, settings: Settings, options: ActuatorOptions) {
    const calibration = loadCalibration(settings.calibration);
    super(link, settings, options, {
      name: link.name,
      meaning: PULSE_MEANING,
      repeatMs: 20,
      brakeReverses: true,
    });
    this.#link = link;
    this.#calibration = calibration;
    link.on("data", (bytes) => this.#receive(bytes));
    link.prependListener("reopened", () => this.#greet());
    this.#greet();
  }

  protected write(output: Output): void {
    const { settings } = this;
    const { steering, throttle, frontBrake = FRONT_BRAKE_PULSES } = this.#calibration;
    const frames = [
      encodeSetTarget(settings.channels.throttle, pulseOf(output.throttle, throttle), settings),
      encodeSetTarget(settings.channels.steering, steeringPulse(output.steering, steering), settings),
    ];
    if (settings.channels.frontBrake !== undefined) {
      frames.push(
        encodeSetTarget(
          settings.channels.frontBrake,
          brakePulse(this.frontBrake(output), frontBrake),
          settings,
        ),
      );
    }
    this.#link.write(Buffer.concat(frames));
  }

  protected override poll(): void {
    // Even this restarts the Maestro's time-out, so it is not sent when only listening.
    if (this.listenOnly || this.#repeats++ % REPEATS_PER_POLL !== 0) return;
    // Replies have no framing: starting afresh at each request is what recovers from a lost byte.
    this.#reply = [];
    this.#link.write(encodeGetErrors(this.settings));
  }

  protected deviceFault(): string | undefined {
    if (this.listenOnly) return undefined;
    return this.#heartbeat.fault(
      this.name,
      "use its Command Port in USB Dual Port mode, and check crc and deviceNumber",
    );
  }

  #greet(): void {
    this.#cleared = false;
    this.#repliesBeforeClear = 0;
    this.#heartbeat.reset();
    // Commands of the Pololu protocol start with this byte anyway.
    if (!this.listenOnly && this.settings.deviceNumber === undefined)
      this.#link.write(Uint8Array.of(MAESTRO_SYNC));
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
