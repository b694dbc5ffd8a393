import { connect, type Socket } from "node:net";
import { messageOf } from "../../base/errors.js";
import { FrameParser } from "../codecs/framing.js";
import { type Link, nowS } from "../device.js";
import { SerialLink } from "../links/serial.js";
import { rtcmScanner } from "./rtcm.js";
import type { CorrectionsSettings } from "./settings.js";
import { StreamHealth } from "./stream-health.js";

/** A base station sends about once a second. */
const SILENCE_S = 5;
const RECONNECT_MS = 1000;

/** A TCP stream that connects again whenever it fails or falls silent. */
class TcpLink implements Link {
  readonly name: string;
  readonly #address: { host: string; port: number };
  readonly #onBytes: (bytes: Buffer) => void;
  #socket: Socket;
  #failure: string | undefined;
  #retry: NodeJS.Timeout | undefined;

  constructor(
    device: string,
    { host, port }: { host: string; port: number },
    onBytes: (bytes: Buffer) => void,
  ) {
    this.name = `${device} at ${host}:${port}`;
    this.#address = { host, port };
    this.#onBytes = onBytes;
    this.#socket = this.#connect();
  }

  fault(): string | undefined {
    return this.#failure && `${this.name} cannot be reached (${this.#failure})`;
  }

  async close(): Promise<void> {
    clearTimeout(this.#retry);
    this.#socket.removeAllListeners("close").destroy();
  }

  #connect(): Socket {
    const socket = connect(this.#address);
    return socket
      .setTimeout(2000 * SILENCE_S, () => socket.destroy())
      .on("data", this.#onBytes)
      .on("connect", () => {
        this.#failure = undefined;
      })
      .on("error", (error) => {
        this.#failure = messageOf(error) || "the connection failed";
      })
      .on("close", () => {
        this.#retry = setTimeout(() => {
          this.#socket = this.#connect();
        }, RECONNECT_MS);
      });
  }
}

/** Forwards a base station's RTCM. Only sound frames pass, so the source cannot send the receiver commands. */
export class Corrections {
  #link!: Link;
  #health!: StreamHealth;
  #forwardedS: number | undefined;

  private constructor() {}

  /** `forward` says whether the receiver took the frame. */
  static async open(
    settings: CorrectionsSettings,
    forward: (frame: Buffer) => boolean,
  ): Promise<Corrections> {
    const self = new Corrections();
    const parser = new FrameParser(rtcmScanner(() => self.#health.onCorrupt()));
    const onBytes = (bytes: Buffer): void => {
      self.#health.onBytes(bytes);
      for (const frame of parser.push(bytes)) {
        self.#health.onFrame();
        if (forward(frame)) self.#forwardedS = nowS();
      }
    };
    const device = "the source of corrections";
    self.#link =
      settings.type === "tcp"
        ? new TcpLink(device, settings, onBytes)
        : (await SerialLink.open(device, settings)).on("data", onBytes);
    self.#health = new StreamHealth(self.#link.name, "RTCM 3 frames", SILENCE_S);
    return self;
  }

  /** Since the last frame that was forwarded. */
  get ageS(): number | undefined {
    return this.#forwardedS === undefined ? undefined : nowS() - this.#forwardedS;
  }

  fault(): string | undefined {
    return this.#link.fault() ?? this.#health.fault();
  }

  close(): Promise<void> {
    return this.#link.close();
  }
}
