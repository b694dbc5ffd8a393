import { nowS } from "../../hardware/device.js";
import { VirtualPort } from "../virtual-port.js";
import { type BeamCaster, everyPeriod, type FakeLidar } from "./fake-lidar.js";
import { PACKET_FORMATS, type PacketFormat, type RplidarSample } from "./rplidar-packets.js";

interface Model {
  readonly id: number;
  readonly firmware: number;
  readonly baudRate: number;
  /** With "pwm" the head turns only once the adapter has been told a speed. */
  readonly motor: "dtr" | "pwm" | "own";
  readonly turnsPerS: number;
  readonly reachM: number;
  /** The typical mode, and the time from one beam to the next in it and in the standard mode. */
  readonly format: keyof typeof PACKET_FORMATS;
  readonly beamUs: number;
  readonly standardUs: number;
}

// biome-ignore format: a table
const MODELS = {
  A1: { id: 0x18, firmware: 0x11d, baudRate: 115_200, motor: "dtr", turnsPerS: 7, reachM: 12, format: "ultra", beamUs: 127, standardUs: 508 },
  A2: { id: 0x28, firmware: 0x114, baudRate: 115_200, motor: "pwm", turnsPerS: 10, reachM: 12, format: "express", beamUs: 250, standardUs: 500 },
  A3: { id: 0x31, firmware: 0x11b, baudRate: 256_000, motor: "pwm", turnsPerS: 10, reachM: 25, format: "ultra", beamUs: 63, standardUs: 252 },
  C1: { id: 0x41, firmware: 0x101, baudRate: 460_800, motor: "own", turnsPerS: 10, reachM: 12, format: "standard", beamUs: 200, standardUs: 200 },
  S1: { id: 0x61, firmware: 0x11c, baudRate: 256_000, motor: "own", turnsPerS: 10, reachM: 40, format: "dense", beamUs: 108, standardUs: 244 },
  S2: { id: 0x71, firmware: 0x101, baudRate: 1_000_000, motor: "own", turnsPerS: 10, reachM: 30, format: "dense", beamUs: 31.25, standardUs: 62.5 },
  S3: { id: 0x81, firmware: 0x102, baudRate: 1_000_000, motor: "own", turnsPerS: 10, reachM: 40, format: "ultraDense", beamUs: 31.25, standardUs: 62.5 },
} satisfies Record<string, Model>;

/** For `FakeRplidar`. */
export type RplidarModel = keyof typeof MODELS;
export const RPLIDAR_MODELS = Object.keys(MODELS) as RplidarModel[];

const TICK_S = 0.005;
/** After a longer pause of this process, the beams that it missed are lost. */
const MAX_BACKLOG_S = 0.1;
const STANDARD_REACH_M = 16;

function littleEndian(value: number, bytes: number): number[] {
  return Array.from({ length: bytes }, (_, index) => (value >>> (8 * index)) & 0xff);
}

/**
 * A Slamtec RPLIDAR on a pseudo-terminal.
 *
 * Its angle 0 is that of the maker's ROS driver.
 */
export class FakeRplidar implements FakeLidar {
  /** Reported instead of scanning. */
  errorCode: number | undefined;
  /**
   * The last speed commanded.
   *
   * It is a PWM value, or turns a minute.
   */
  motorSpeed = 0;
  #unread: Buffer = Buffer.alloc(0);
  #stopStream: (() => void) | undefined;

  private constructor(
    /** Its serial line. */
    readonly port: VirtualPort,
    private readonly cast: BeamCaster,
    private readonly model: Model,
  ) {
    port.on("data", (bytes) => this.#read(bytes));
  }

  /** Starts one, by default an A2. */
  static async open(cast: BeamCaster, { model = "A2" }: { model?: RplidarModel } = {}): Promise<FakeRplidar> {
    if (!Object.hasOwn(MODELS, model))
      throw new RangeError(
        `model is ${JSON.stringify(model)}. Use one of ${Object.keys(MODELS).join(", ")}.`,
      );
    return new FakeRplidar(await VirtualPort.open(), cast, MODELS[model]);
  }

  get settings(): { type: "rplidar"; path: string; baudRate: number } {
    return { type: "rplidar", path: this.port.path, baudRate: this.model.baudRate };
  }

  /** Whether it is sending scans. */
  get streaming(): boolean {
    return this.#stopStream !== undefined;
  }

  get muted(): boolean {
    return this.port.muted;
  }

  set muted(muted: boolean) {
    this.port.muted = muted;
  }

  async unplug(): Promise<void> {
    this.#stop();
    [this.motorSpeed, this.#unread] = [0, Buffer.alloc(0)];
    await this.port.unplug();
  }

  plugIn(): Promise<void> {
    return this.port.plugIn();
  }

  async close(): Promise<void> {
    await this.port.close();
    this.#stop();
  }

  #read(bytes: Buffer): void {
    let rest = Buffer.concat([this.#unread, bytes]);
    while (rest.length >= 2) {
      const hasPayload = rest[1] >= 0x80;
      const length = rest[0] !== 0xa5 ? 1 : hasPayload ? 4 + (rest[2] ?? 0) : 2;
      if (rest.length < length) break;
      const isSound = !hasPayload || rest.subarray(0, length).reduce((all, byte) => all ^ byte) === 0;
      // Padded, so that a short payload reads as zeros.
      if (length > 1 && isSound) this.#obey(rest[1], Buffer.concat([rest.subarray(3, length - 1)], 8));
      rest = rest.subarray(length);
    }
    this.#unread = rest;
  }

  #obey(request: number, payload: Buffer): void {
    const { id, firmware, motor, format, beamUs, standardUs } = this.model;
    const hasSettings = id >= 0x40 || firmware >= 0x118;
    if (request === (motor === "pwm" ? 0xf0 : 0xa8)) {
      this.motorSpeed = payload.readUInt16LE(0);
      return;
    }
    // Any other request ends a scan.
    this.#stop();
    const health = this.errorCode === undefined ? [0, 0, 0] : [2, ...littleEndian(this.errorCode, 2)];
    if (request === 0x50) this.#answer(0x04, [id, ...littleEndian(firmware, 2), 5, ...Buffer.alloc(16, 7)]);
    else if (request === 0x52) this.#answer(0x06, health);
    else if (request === 0x59)
      this.#answer(0x15, [...littleEndian(standardUs, 2), ...littleEndian(beamUs, 2)]);
    else if (request === 0xff && motor === "pwm") this.#answer(0xff, [1, 0, 0, 0]);
    else if (request === 0x84 && hasSettings)
      this.#answerSetting(payload.readUInt32LE(0), payload.readUInt16LE(4));
    else if (request === 0x20) this.#stream(PACKET_FORMATS.standard, standardUs / 1e6);
    else if (request === 0x82 && payload[0] === (hasSettings ? 1 : 0))
      this.#stream(PACKET_FORMATS[format], beamUs / 1e6);
  }

  /** Mode 0 is the standard one, and mode 1 the fast one. */
  #answerSetting(setting: number, mode: number): void {
    const { format, beamUs, standardUs, reachM, turnsPerS } = this.model;
    const typical = format === "standard" ? 0 : 1;
    const values: Partial<Record<number, number[]>> = {
      1: [...littleEndian(60 * turnsPerS, 2), ...littleEndian(660, 2)],
      112: littleEndian(typical + 1, 2),
      113: littleEndian(256 * (mode ? beamUs : standardUs), 4),
      116: littleEndian(256 * reachM, 4),
      117: [PACKET_FORMATS[mode ? format : "standard"].answerType],
      124: littleEndian(typical, 2),
      127: [...Buffer.from(`${mode ? format : "standard"}\0`)],
    };
    this.#answer(0x20, [...littleEndian(setting, 4), ...(values[setting] ?? [])]);
  }

  #answer(type: number, payload: readonly number[], size = payload.length): void {
    if (!this.muted) this.port.inject(Uint8Array.of(0xa5, 0x5a, ...littleEndian(size, 4), type, ...payload));
  }

  #stream(format: PacketFormat, beamS: number): void {
    this.#answer(format.answerType, [], 2 ** 30 + format.bytes);
    const startS = nowS();
    const wireS = (10 * format.bytes) / this.model.baudRate;
    let [next, samples]: [number, RplidarSample[]] = [0, []];
    this.#stopStream = everyPeriod(TICK_S, () => {
      // A packet arrives only when the wire has carried all of it.
      const due = Math.floor((nowS() - wireS - startS) / beamS);
      const isHeld = this.errorCode !== undefined || (this.model.motor === "pwm" && this.motorSpeed === 0);
      if (isHeld || (due - next) * beamS > MAX_BACKLOG_S) [next, samples] = [Math.max(due, 0), []];
      const packets: Buffer[] = [];
      for (; next < due; next++) {
        if (samples.push(this.#measure(format, next, beamS, startS)) <= format.beams) continue;
        packets.push(format.pack(samples, next === format.beams));
        samples = samples.slice(-1);
      }
      if (packets.length > 0) this.port.write(Buffer.concat(packets));
    });
  }

  #measure(format: PacketFormat, index: number, beamS: number, startS: number): RplidarSample {
    const stepDeg = 360 * this.model.turnsPerS * beamS;
    const reachM = Math.min(
      this.model.reachM,
      format.beams === 1 ? STANDARD_REACH_M : Number.POSITIVE_INFINITY,
    );
    // It starts shortly before its 0°, so that the first whole turn comes soon.
    const headDeg = 300 + index * stepDeg;
    const look = (lagDeg: number): number => {
      const rangeM = this.cast(((180 - ((headDeg - lagDeg) % 360)) * Math.PI) / 180, startS + index * beamS);
      return rangeM > 0 && rangeM <= reachM ? Math.round(1000 * rangeM) : 0;
    };
    const beginsTurn = headDeg % 360 < stepDeg;
    // The lag depends on the range, and the range on the lag. Where the two never agree, as at an edge, there is no return.
    let lagDeg = format.lagDeg(2000);
    for (let attempt = 0; attempt < 4; attempt++) {
      const rangeMm = look(lagDeg);
      const wantedDeg = format.lagDeg(rangeMm);
      if (Math.abs(wantedDeg - lagDeg) < 0.06) return { headDeg, lagDeg, rangeMm, beginsTurn };
      lagDeg = wantedDeg;
    }
    return { headDeg, lagDeg: format.lagDeg(0), rangeMm: 0, beginsTurn };
  }

  #stop(): void {
    this.#stopStream?.();
    this.#stopStream = undefined;
  }
}
