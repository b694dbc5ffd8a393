import { once } from "node:events";
import { type AddressInfo, createServer, type Socket } from "node:net";
import { nowS } from "../../hardware/device.js";
import { type BeamCaster, everyPeriod, type FakeLidar } from "./fake-lidar.js";

/** As a UST-10LX answers `PP`. */
const UST = {
  MODL: "UST-10LX",
  DMIN: 20,
  DMAX: 30_000,
  ARES: 1440,
  AMIN: 0,
  AMAX: 1080,
  AFRT: 540,
  SCAN: 2400,
};
const TURN_S = 60 / UST.SCAN;
const CODE = { tooNear: 2, noReturn: 65_533 };

function sixBits(value: number): string {
  return String.fromCharCode(48 + (value & 63));
}

function sumOf(text: string): string {
  return sixBits(Buffer.from(text).reduce((sum, byte) => sum + byte, 0));
}

function encodeRange(rangeM: number): string {
  const exactMm = Math.round(rangeM * 1000);
  const seenMm = exactMm < UST.DMIN ? CODE.tooNear : exactMm;
  const mm = rangeM > 0 && exactMm <= UST.DMAX ? seenMm : CODE.noReturn;
  return sixBits(mm >> 12) + sixBits(mm >> 6) + sixBits(mm);
}

/**
 * A Hokuyo UST-10LX on a local port.
 *
 * It sends 1081 beams over 270°, 40 times a second, to one client at a time.
 */
export class FakeHokuyo implements FakeLidar {
  muted = false;
  /** Sent instead of scans: "0M" is unstable, "0L" broken. */
  errorStatus: string | undefined;
  /** Every command received. */
  readonly commands: string[] = [];
  readonly #server = createServer({ noDelay: true }, (socket) => this.#accept(socket));
  readonly #sockets = new Set<Socket>();
  #client: Socket | undefined;
  #stopStream: (() => void) | undefined;
  #settingClock = false;
  #powered = true;
  /** When its clock read 0. */
  #epochS: number;

  private constructor(
    private readonly cast: BeamCaster,
    uptimeS: number,
  ) {
    this.#epochS = nowS() - uptimeS;
  }

  /**
   * Starts one.
   *
   * `uptimeS` sets its clock, which wraps at 16,777.216 s.
   */
  static async open(cast: BeamCaster, { uptimeS = 60 } = {}): Promise<FakeHokuyo> {
    const lidar = new FakeHokuyo(cast, uptimeS);
    await once(lidar.#server.listen(0, "127.0.0.1"), "listening");
    return lidar;
  }

  get settings(): { type: "hokuyo"; host: string; port: number } {
    return { type: "hokuyo", host: "127.0.0.1", port: (this.#server.address() as AddressInfo).port };
  }

  /** Whether it is sending scans. */
  get streaming(): boolean {
    return this.#stopStream !== undefined;
  }

  /** Sends raw bytes. */
  inject(bytes: Uint8Array | string): void {
    this.#client?.write(bytes);
  }

  /** As in a real power cut, the client's connection is not closed. It is never heard again. */
  async unplug(): Promise<void> {
    this.#powered = false;
    this.#client = undefined;
    this.#settingClock = false;
    this.#stop();
  }

  async plugIn(): Promise<void> {
    if (!this.#powered) this.#epochS = nowS();
    this.#powered = true;
  }

  async close(): Promise<void> {
    await this.unplug();
    for (const socket of this.#sockets) socket.destroy();
    await new Promise((resolve) => this.#server.close(resolve));
  }

  #accept(socket: Socket): void {
    socket.on("error", () => {});
    if (!this.#powered || this.#client) {
      socket.resetAndDestroy();
      return;
    }
    this.#client = socket;
    this.#sockets.add(socket);
    let unfinished = "";
    socket.on("data", (bytes) => {
      const lines = (unfinished + bytes.toString("latin1")).split(/[\r\n]/);
      unfinished = lines.pop()?.slice(0, 64) ?? "";
      for (const line of lines) if (line && socket === this.#client) this.#obey(line);
    });
    for (const event of ["end", "close"]) {
      socket.on(event, () => {
        this.#sockets.delete(socket);
        if (socket === this.#client) this.#client = undefined;
      });
    }
  }

  #obey(command: string): void {
    this.commands.push(command);
    const stream = /^MD(\d{4})(\d{4})0[01]000$/.exec(command);
    if (command === "TM0" || command === "TM2") {
      this.#settingClock = command === "TM0";
      this.#reply(command, "00");
    } else if (this.#settingClock) this.#reply(command, "0E");
    else if (command === "QT") {
      this.#stop();
      this.#reply(command, "00");
    } else if (command === "PP") {
      const pairs = Object.entries(UST).map(([key, value]) => `${key}:${value}`);
      this.#reply(command, "00", pairs, ";");
    } else if (stream) this.#startStream(command, Number(stream[1]), Number(stream[2]));
    else this.#reply(command, "0E");
  }

  #startStream(command: string, firstStep: number, lastStep: number): void {
    const status = lastStep > UST.AMAX ? "04" : lastStep < firstStep ? "05" : "00";
    this.#reply(command, status);
    if (status !== "00") return;
    this.#stop();
    this.#stopStream = everyPeriod(TURN_S, (endS) => {
      if (this.errorStatus) this.#reply(command, this.errorStatus);
      else this.#reply(command, "99", this.#sweep(firstStep, lastStep, endS));
    });
  }

  #sweep(firstStep: number, lastStep: number, endS: number): string[] {
    const timeOf = (step: number): number => endS - ((lastStep - step) / UST.ARES) * TURN_S;
    let data = "";
    for (let step = firstStep; step <= lastStep; step++)
      data += encodeRange(this.cast((2 * Math.PI * (step - UST.AFRT)) / UST.ARES, timeOf(step)));
    // The stamp is from when the mirror faced backwards.
    const ms = Math.round(1000 * (timeOf(UST.AFRT - UST.ARES / 2) - this.#epochS));
    return [[18, 12, 6, 0].map((shift) => sixBits(ms >> shift)).join(""), ...(data.match(/.{1,64}/g) ?? [])];
  }

  #reply(command: string, status: string, lines: readonly string[] = [], beforeSum = ""): void {
    if (this.muted || this.#client?.writableNeedDrain) return;
    const body = lines.map((line) => `${line}${beforeSum}${sumOf(line)}\n`).join("");
    this.inject(`${command}\n${status}${sumOf(status)}\n${body}\n`);
  }

  #stop(): void {
    this.#stopStream?.();
    this.#stopStream = undefined;
  }
}
