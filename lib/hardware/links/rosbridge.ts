import { EventEmitter, once } from "node:events";
import { WebSocket } from "ws";
import { codeOf, InputError, messageOf } from "../../base/errors.js";
import { MEGABYTE } from "../../base/files.js";
import { fieldAt, parseJson } from "../codecs/json.js";
import type { Link } from "../device.js";
import { REOPEN_MS } from "./timing.js";

const CONNECT_TIMEOUT_MS = 3000;
const PING_MS = 250;
/** A cut cable or a hung server closes no socket. Pings with nothing heard first raise a problem, then close it. */
const SILENT_PINGS = { problem: 3, close: 6 };

/**
 * A rosbridge client that reconnects by itself. The same messages suit ROS 1 and 2: both servers take types
 * as `package/Type`, and stamp a header that has no stamp with their own clock.
 */
export class Rosbridge extends EventEmitter<{ notice: [string]; reopened: [] }> implements Link {
  readonly name: string;
  readonly #url: string;
  readonly #listeners = new Map<unknown, ((message: unknown) => void)[]>();
  /** Subscriptions and advertisements, which every new connection must repeat. */
  readonly #requests: string[] = [];
  #socket: WebSocket;
  #reopening: NodeJS.Timeout | undefined;
  #silentPings = 0;
  #wasOpen = false;
  #closed = false;
  #lastError: unknown;

  private constructor(url: string) {
    super();
    this.name = `rosbridge at ${new URL(url).host}`;
    this.#url = url;
    this.#socket = this.#connect();
  }

  static async open(url: string): Promise<Rosbridge> {
    const bridge = new Rosbridge(url);
    try {
      await once(bridge.#socket, "open");
      return bridge;
    } catch (error) {
      await bridge.close();
      throw new InputError(
        `Cannot reach ${bridge.name}: ${codeOf(error) ?? messageOf(error)}. Start rosbridge_websocket, or correct rosbridge.url.`,
      );
    }
  }

  problem(): string | undefined {
    if (this.#socket.readyState !== WebSocket.OPEN) return `${this.name} is disconnected`;
    return this.#silentPings >= SILENT_PINGS.problem ? `${this.name} does not answer` : undefined;
  }

  /** Messages come unchecked, as the server sent them. */
  subscribe(topic: string, type: string, listener: (message: unknown) => void): void {
    const listeners = this.#listeners.get(topic) ?? [];
    if (listeners.length === 0) this.#request({ op: "subscribe", topic, type });
    this.#listeners.set(topic, [...listeners, listener]);
  }

  /** Gives the function that publishes. It drops a message rather than queue it behind a stalled link. */
  advertise(topic: string, type: string): (message: object) => void {
    this.#request({ op: "advertise", topic, type, queue_size: 1 });
    return (msg) => {
      if (this.#socket.bufferedAmount === 0) this.#send(JSON.stringify({ op: "publish", topic, msg }));
    };
  }

  async close(): Promise<void> {
    this.#closed = true;
    clearTimeout(this.#reopening);
    if (this.#socket.readyState === WebSocket.CLOSED) return;
    const closed = new Promise((resolve) => this.#socket.once("close", resolve));
    // The handshake lets the last command through; a dead server would never finish it.
    this.#socket.close();
    const impatience = setTimeout(() => this.#socket.terminate(), REOPEN_MS);
    await closed;
    clearTimeout(impatience);
  }

  #request(operation: object): void {
    const text = JSON.stringify(operation);
    this.#requests.push(text);
    this.#send(text);
  }

  #send(text: string): void {
    if (this.#socket.readyState === WebSocket.OPEN) this.#socket.send(text);
  }

  #connect(): WebSocket {
    const socket = new WebSocket(this.#url, {
      handshakeTimeout: CONNECT_TIMEOUT_MS,
      maxPayload: MEGABYTE,
      perMessageDeflate: false,
      // One message for each turn of the event loop, so that a flood cannot starve the gate's timers.
      allowSynchronousEvents: false,
    });
    let pinging: NodeJS.Timeout | undefined;
    socket.on("open", () => {
      this.#silentPings = 0;
      pinging = setInterval(
        () => (++this.#silentPings > SILENT_PINGS.close ? socket.terminate() : socket.ping()),
        PING_MS,
      );
      for (const request of this.#requests) this.#send(request);
      if (this.#wasOpen) this.emit("reopened");
      this.#wasOpen = true;
    });
    socket.on("pong", () => {
      this.#silentPings = 0;
    });
    socket.on("message", (data) => {
      this.#silentPings = 0;
      this.#receive(parseJson(data.toString()));
    });
    // Every error is followed by "close".
    socket.on("error", () => {});
    socket.on("close", () => {
      clearInterval(pinging);
      if (this.#closed) return;
      this.#reopening = setTimeout(() => {
        this.#socket = this.#connect();
      }, REOPEN_MS);
    });
    return socket;
  }

  #receive(operation: unknown): void {
    const [op, message] = [fieldAt(operation, "op"), fieldAt(operation, "msg")];
    if (op === "publish") {
      for (const listener of this.#listeners.get(fieldAt(operation, "topic")) ?? []) listener(message);
    } else if (op === "status" && typeof message === "string" && message !== this.#lastError) {
      this.#lastError = message;
      this.emit("notice", `${this.name} says ${JSON.stringify(message.slice(0, 300))}`);
    }
  }
}
