import { EventEmitter } from "node:events";
import { connect, type Socket } from "node:net";
import { messageOf } from "../../base/errors.js";
import { nowS } from "../device.js";
import type { ByteEvents } from "./serial.js";

const SILENCE_MS = 10_000;
const RECONNECT_MS = 1000;

/** A TCP stream that connects again whenever it fails or falls silent. */
export class TcpLink extends EventEmitter<ByteEvents> {
  readonly name: string;
  #socket: Socket;
  #failure: string | undefined;
  #retry: NodeJS.Timeout | undefined;

  constructor(device: string, { host, port }: { host: string; port: number }) {
    super();
    this.name = `${device} at ${host}:${port}`;
    this.#socket = this.#connect(host, port);
  }

  fault(): string | undefined {
    return this.#failure && `${this.name} cannot be reached (${this.#failure})`;
  }

  async close(): Promise<void> {
    clearTimeout(this.#retry);
    this.#socket.removeAllListeners("close").destroy();
  }

  #connect(host: string, port: number): Socket {
    const socket = connect(port, host);
    return socket
      .setTimeout(SILENCE_MS, () => socket.destroy())
      .on("data", (bytes) => this.emit("data", bytes, nowS()))
      .on("connect", () => (this.#failure = undefined))
      .on("error", (error) => (this.#failure = messageOf(error) || "the connection failed"))
      .on("close", () => {
        this.#retry = setTimeout(() => (this.#socket = this.#connect(host, port)), RECONNECT_MS);
      });
  }
}
