import { setTimeout as sleep } from "node:timers/promises";
import { FrameParser } from "../codecs/framing.js";
import {
  ANSWER,
  encodeRequest,
  REQUEST,
  type RplidarAnswer,
  SETTING,
  scanAnswer,
  uint16,
} from "../codecs/rplidar.js";
import { BEAM_FORMATS, type BeamFormat, EXPRESS_FORMAT, STANDARD_FORMAT } from "../codecs/rplidar-beams.js";
import type { SerialLink } from "../links/serial.js";
import { Watchdog } from "../links/timing.js";

export interface ScanMode {
  readonly format: BeamFormat;
  /** From one beam to the next. */
  readonly beamS: number;
}

/** Why a lidar did not start, to follow its name. */
export class StartFailure extends Error {}

/** How the motor is run: by the port's DTR line, by the adapter's PWM, or by the lidar itself. */
type Motor = "dtr" | "motorPwm" | "motorRpm";

const ANSWER_S = 0.5;
/** For measurements that were on their way at a stop, and for the lidar to take in a request with no answer. */
const PAUSE_MS = { stop: 100, request: 10 };
/** The high half of a model's number. */
const SERIES = { a2: 2, c: 4, s: 6 };
/** The versions that brought express scans, and the settings. */
const FIRMWARE = { express: 0x111, settings: 0x118 };
/** For a lidar that cannot say, as in the maker's driver. */
const FALLBACK = { motorSpeed: 600, beamUs: 476 };
const HEALTH_ERROR = 2;
const NO_ANSWER =
  "does not answer (check its cable, and its baudRate: 115200 for an A1 or A2M8, 256000 for an A2M7, A2M12, A3 " +
  "or S1, 460800 for a C1, 1000000 for an S2 or S3)";

/** Starts and stops an RPLIDAR, with the requests that its model and firmware understand. */
export class RplidarControl {
  #motor: Motor = "dtr";

  /** Once `closing` is aborted, `start` sends nothing more. */
  constructor(
    private readonly link: SerialLink,
    private readonly closing: AbortSignal,
  ) {}

  /** Starts the mode that the lidar calls typical, whatever it was doing. Throws a `StartFailure`. */
  async start(): Promise<ScanMode> {
    this.#send(REQUEST.stop);
    await sleep(PAUSE_MS.stop);
    const info = required(await this.#ask("info"));
    const [series, firmware] = [info[0] >> 4, info.readUInt16LE(1)];
    await this.#checkHealth();
    const hasSettings = series >= SERIES.c || firmware >= FIRMWARE.settings;
    const { id, type, beamUs } = hasSettings ? await this.#typicalMode() : await this.#oldMode(firmware);
    const format = BEAM_FORMATS.get(type);
    if (!format || !(beamUs > 0))
      throw new StartFailure(`has no scan mode that can be read (format ${type}, a beam every ${beamUs} µs)`);
    await this.#startMotor(series, hasSettings);
    if (type === STANDARD_FORMAT) this.#send(REQUEST.scan);
    else this.#send(REQUEST.expressScan, [id, 0, 0, 0, 0]);
    return { format, beamS: beamUs / 1e6 };
  }

  /** Turns the laser and the motor off. */
  async stop(): Promise<void> {
    this.link.write(encodeRequest(REQUEST.stop));
    await sleep(PAUSE_MS.request);
    if (this.#motor === "dtr") await this.link.setDtr(true);
    else this.link.write(encodeRequest(REQUEST[this.#motor], uint16(0)));
    await sleep(PAUSE_MS.request);
  }

  async #checkHealth(): Promise<void> {
    const health = required(await this.#ask("health"));
    if (health[0] !== HEALTH_ERROR) return;
    // Only a reset ends the state in which it protects itself.
    this.#send(REQUEST.reset);
    throw new StartFailure(
      `reports error ${health.readUInt16LE(1)}, and has been reset (if that repeats, check its 5 V supply and that its head can spin)`,
    );
  }

  async #typicalMode(): Promise<{ id: number; type: number; beamUs: number }> {
    const typical = required(await this.#setting(SETTING.typicalMode, 2)).readUInt16LE(0);
    const [offered] = required(await this.#setting(SETTING.format, 1, typical));
    const [id, type] = BEAM_FORMATS.has(offered) ? [typical, offered] : [0, STANDARD_FORMAT];
    return {
      id,
      type,
      beamUs: required(await this.#setting(SETTING.sampleTime, 4, id)).readUInt32LE(0) / 256,
    };
  }

  async #oldMode(firmware: number): Promise<{ id: number; type: number; beamUs: number }> {
    if (firmware < FIRMWARE.express) return { id: 0, type: STANDARD_FORMAT, beamUs: FALLBACK.beamUs };
    return { id: 0, type: EXPRESS_FORMAT, beamUs: required(await this.#ask("sampleTimes")).readUInt16LE(2) };
  }

  async #startMotor(series: number, hasSettings: boolean): Promise<void> {
    // Opening a port raises DTR, which holds the motor.
    await this.link.setDtr(false);
    if (series >= SERIES.s) this.#motor = "motorRpm";
    else {
      // It is the USB adapter that answers this, if it drives the motor.
      const board = series >= SERIES.a2 ? await this.#ask("motorBoard", [0, 0, 0, 0]) : undefined;
      this.#motor = board && board[0] & 1 ? "motorPwm" : "dtr";
    }
    if (this.#motor === "dtr") return;
    const speeds = hasSettings ? await this.#setting(SETTING.motorSpeed, 4) : undefined;
    const speed = speeds?.readUInt16LE(this.#motor === "motorRpm" ? 0 : 2) || FALLBACK.motorSpeed;
    this.#send(REQUEST[this.#motor], uint16(speed));
    await sleep(PAUSE_MS.request);
  }

  async #setting(setting: number, bytes: number, mode?: number): Promise<Buffer | undefined> {
    const answer = await this.#ask("setting", [
      setting,
      0,
      0,
      0,
      ...(mode === undefined ? [] : uint16(mode)),
    ]);
    return answer?.readUInt32LE(0) === setting && answer.length >= 4 + bytes ? answer.subarray(4) : undefined;
  }

  /** Undefined if no answer comes in time. */
  #ask(request: keyof typeof ANSWER, payload?: readonly number[]): Promise<Buffer | undefined> {
    this.#send(REQUEST[request], payload);
    const [parser, wanted] = [new FrameParser(scanAnswer), ANSWER[request]];
    const fits = (answer: RplidarAnswer): boolean =>
      answer.type === wanted.type && answer.payload.length >= wanted.bytes;
    return new Promise((resolve) => {
      const finish = (answer?: RplidarAnswer): void => {
        watchdog.stop();
        this.link.off("data", listen);
        resolve(answer?.payload);
      };
      const listen = (bytes: Buffer): void => {
        const answer = parser.push(bytes).find(fits);
        if (answer) finish(answer);
      };
      const watchdog = new Watchdog(ANSWER_S, finish);
      this.link.on("data", listen);
    });
  }

  #send(request: number, payload?: readonly number[]): void {
    if (this.closing.aborted) throw new StartFailure("has been closed");
    this.link.write(encodeRequest(request, payload));
  }
}

function required(answer: Buffer | undefined): Buffer {
  if (!answer) throw new StartFailure(NO_ANSWER);
  return answer;
}
