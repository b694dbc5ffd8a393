import { EventEmitter, once } from "node:events";
import { WebSocket } from "ws";
import { codeOf, InputError, messageOf } from "../../base/errors.js";
import { MEGABYTE } from "../../base/files.js";
import { type CborDecoder, loadCborDecoder } from "../codecs/cbor.js";
import { fieldAt, parseJson } from "../codecs/json.js";
import { RosSubscription } from "./ros-subscription.js";
import { REOPEN_MS } from "./timing.js";

const CONNECT_TIMEOUT_MS = 3000;
const PING_MS = 250;
/** A cut cable or a hung server closes no socket. After this many unanswered pings it is a fault, and then closed. */
const SILENT_PINGS = { fault: 3, close: 6 };
/** CBOR spares the server printing every number, and the short queue lets a new message replace one that waits. */
const BULKY = { compression: "cbor", queue_length: 1 };

/**
 * A rosbridge client that reconnects by itself. The same messages suit ROS 1 and 2: both servers take types
 * as `package/Type`, and stamp a header that has no stamp with their own clock.
 */
export class Rosbridge extends EventEmitter<{ notice: [string]; reopened: [] }> {
  readonly name: string;
  /** By topic. Every new connection must repeat these and the advertisements. */
  readonly #subscriptions = new Map<string, RosSubscription>();
  readonly #advertisements: object[] = [];
  #socket: WebSocket;
  #reopening: NodeJS.Timeout | undefined;
  #silentPings = 0;
  #wasOpen = false;
  #closed = false;
  #lastNotice: string | undefined;

  private constructor(
    private readonly url: string,
    private readonly decodeCbor: CborDecoder,
  ) {
    super();
    this.name = `rosbridge at ${new URL(url).host}`;
    this.#socket = this.#connect();
  }

  static async open(url: string): Promise<Rosbridge> {
    const bridge = new Rosbridge(url, await loadCborDecoder());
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

  fault(): string | undefined {
    if (this.#socket.readyState !== WebSocket.OPEN) return `${this.name} is disconnected`;
    return this.#silentPings >= SILENT_PINGS.fault ? `${this.name} does not answer` : undefined;
  }

  /** Messages come unchecked, as the server sent them. `isBulky` is for long lists of 32-bit floats. */
  subscribe(
    topic: string,
    type: string,
    listener: (message: unknown) => void,
    { isBulky = false } = {},
  ): void {
    const subscription = this.#subscriptions.get(topic) ?? new RosSubscription(type, isBulky);
    this.#subscriptions.set(topic, subscription);
    if (subscription.listeners.push(listener) === 1) this.#request(topic, subscription);
  }

  /** Gives the function that publishes. With `mayDrop`, a message is dropped rather than queued on a full link. */
  advertise(topic: string, type: string, { mayDrop = true } = {}): (message: object) => void {
    const advertisement = { op: "advertise", topic, type, queue_size: 1 };
    this.#advertisements.push(advertisement);
    this.#send(advertisement);
    return (msg) => {
      if (!mayDrop || this.#socket.bufferedAmount === 0) this.#send({ op: "publish", topic, msg });
    };
  }

  async close(): Promise<void> {
    this.#closed = true;
    clearTimeout(this.#reopening);
    if (this.#socket.readyState === WebSocket.CLOSED) return;
    const closed = new Promise((resolve) => this.#socket.once("close", resolve));
    // The handshake lets the last command through; a dead server would never finish it.
    this.#socket.close();
    setTimeout(() => this.#socket.terminate(), REOPEN_MS).unref();
    await closed;
  }

  #request(topic: string, subscription: RosSubscription): void {
    subscription.requested();
    this.#send({ op: "subscribe", topic, type: subscription.type, ...(subscription.isBulky && BULKY) });
  }

  /**
   * ROS 2's server suits a subscription's QoS to the publishers that there are, and so never hears a best-effort
   * one that starts later. It looks again only for a subscription that has been ended first.
   */
  #renewSilentSubscriptions(): void {
    for (const [topic, subscription] of this.#subscriptions) {
      if (!subscription.isDueAfter(PING_MS / 1000)) continue;
      if (subscription.firstMissed) {
        this.emit(
          "notice",
          `nothing has come on ${topic} yet (check that it is published, as ${subscription.type}, and that ` +
            `${this.name} has that package)`,
        );
      }
      this.#send({ op: "unsubscribe", topic });
      this.#request(topic, subscription);
    }
  }

  #send(operation: object): void {
    if (this.#socket.readyState === WebSocket.OPEN) this.#socket.send(JSON.stringify(operation));
  }

  #connect(): WebSocket {
    const socket = new WebSocket(this.url, {
      handshakeTimeout: CONNECT_TIMEOUT_MS,
      maxPayload: MEGABYTE,
      perMessageDeflate: false,
      // One message for each turn of the event loop, so that a flood cannot starve the gate's timers.
      allowSynchronousEvents: false,
    });
    let pinging: NodeJS.Timeout | undefined;
    socket.on("open", () => {
      this.#silentPings = 0;
      pinging = setInterval(() => {
        if (++this.#silentPings > SILENT_PINGS.close) socket.terminate();
        else socket.ping();
        this.#renewSilentSubscriptions();
      }, PING_MS);
      for (const advertisement of this.#advertisements) this.#send(advertisement);
      for (const [topic, subscription] of this.#subscriptions) this.#request(topic, subscription);
      if (this.#wasOpen) this.emit("reopened");
      this.#wasOpen = true;
    });
    const heard = (): void => {
      this.#silentPings = 0;
      // ROS 1's server holds a message back until TCP has acknowledged the last, which takes 40 ms unless we send
      // something. An unasked pong gets no answer.
      if (socket.bufferedAmount === 0) socket.pong();
    };
    socket.on("pong", heard);
    socket.on("message", (data: Buffer, isBinary) => {
      heard();
      const text = data.toString(isBinary ? "latin1" : "utf8");
      this.#receive(isBinary ? this.decodeCbor(data) : parseJson(text), text);
    });
    // Every error is followed by "close".
    socket.on("error", (error) => {
      if (codeOf(error) === "WS_ERR_UNSUPPORTED_MESSAGE_LENGTH")
        this.#noteOnce(
          `${this.name} sent a message of over 1 MB, which ends the connection (thin it at its source)`,
        );
    });
    socket.on("close", () => {
      clearInterval(pinging);
      if (this.#closed) return;
      this.#reopening = setTimeout(() => {
        this.#socket = this.#connect();
      }, REOPEN_MS);
    });
    return socket;
  }

  #noteOnce(notice: string): void {
    if (notice !== this.#lastNotice) this.emit("notice", notice);
    this.#lastNotice = notice;
  }

  #receive(operation: unknown, text: string): void {
    const [op, topic, message] = ["op", "topic", "msg"].map((key) => fieldAt(operation, key));
    if (op === "publish" && typeof topic === "string") {
      this.#subscriptions.get(topic)?.receive(message, text);
    } else if (op === "status" && typeof message === "string") {
      // The protocol has these, but rosbridge_suite never sends one, so nothing relies on them.
      this.#noteOnce(`${this.name} says ${JSON.stringify(message.slice(0, 300))}`);
    }
  }
}
