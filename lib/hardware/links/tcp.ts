import { EventEmitter } from "node:events";
import { connect, type Socket } from "node:net";
import { messageOf } from "../../base/errors.js";
import { nowS } from "../device.js";
import type { ByteEvents } from "./serial.js";
import { REOPEN_MS } from "./timing.js";

const SILENCE_MS = 10_000;

/** A TCP stream that connects again whenever it fails or falls silent. The first connection is `reopened` too. */
export class TcpLink extends EventEmitter<ByteEvents> {
  readonly name: string;
  /** Why there is no connection, once one has failed. */
  failure: string | undefined;
  #socket: Socket;
  #retry: NodeJS.Timeout | undefined;

  constructor(
    device: string,
    { host, port }: { host: string; port: number },
    private readonly reconnectMs = 1000,
  ) {
    super();
    this.name = `${device} at ${host}:${port}`;
    this.#socket = this.#connect(host, port);
  }

  fault(): string | undefined {
    return this.failure && `${this.name} cannot be reached (${this.failure})`;
  }

  /** Without a connection, the text is dropped. */
  write(text: string): void {
    if (this.#socket.readyState === "open") this.#socket.write(text);
  }

  /** Gives up a connection whose other end has fallen silent. */
  reconnect(): void {
    this.#socket.destroy(new Error("it has fallen silent"));
  }

  /** `farewell` is sent first. The other end is given a moment to read it and hang up. */
  async close(farewell?: string): Promise<void> {
    clearTimeout(this.#retry);
    const socket = this.#socket.removeAllListeners("close").removeAllListeners("data");
    if (farewell !== undefined && socket.readyState === "open") {
      const deadline = setTimeout(() => socket.destroy(), REOPEN_MS);
      await new Promise((resolve) => socket.end(farewell).once("close", resolve));
      clearTimeout(deadline);
    }
    socket.destroy();
  }

  #connect(host: string, port: number): Socket {
    const socket = connect({ port, host, noDelay: true });
    return socket
      .setTimeout(SILENCE_MS, () => this.reconnect())
      .on("data", (bytes) => this.emit("data", bytes, nowS()))
      .on("connect", () => {
        this.failure = undefined;
        this.emit("reopened");
      })
      .on("error", (error) => (this.failure = messageOf(error) || "the connection failed"))
      .on("close", () => {
        this.failure ??= "it closed the connection";
        this.#retry = setTimeout(() => (this.#socket = this.#connect(host, port)), this.reconnectMs);
        this.emit("lost");
      });
  }
}
