import { EventEmitter, once } from "node:events";
import type { AddressInfo } from "node:net";
import { type WebSocket, WebSocketServer } from "ws";
import { fieldAt, parseJson } from "../hardware/codecs/json.js";
import type { SimulatedLink } from "./link.js";

interface Client {
  readonly subscribed: Set<unknown>;
  readonly advertised: Set<unknown>;
}

/** A rosbridge server on a free local port. `message` is what a client published. */
export class FakeRosbridge
  extends EventEmitter<{ message: [topic: string, message: unknown] }>
  implements SimulatedLink
{
  muted = false;
  /** The type under which each topic was subscribed to or advertised. */
  readonly types = new Map<string, string>();
  readonly #rosVersion: 1 | 2;
  readonly #server: WebSocketServer;
  readonly #clients = new Map<WebSocket, Client>();
  #pluggedIn = true;

  private constructor(rosVersion: 1 | 2) {
    super();
    this.#rosVersion = rosVersion;
    this.#server = new WebSocketServer({ host: "127.0.0.1", port: 0, verifyClient: () => this.#pluggedIn });
    this.#server.on("connection", (socket) => {
      const client = { subscribed: new Set(), advertised: new Set() };
      this.#clients.set(socket, client);
      socket.on("message", (data) => this.#receive(socket, client, parseJson(data.toString())));
      socket.on("close", () => this.#clients.delete(socket));
      socket.on("error", () => {});
    });
  }

  static async open(rosVersion: 1 | 2 = 2): Promise<FakeRosbridge> {
    const bridge = new FakeRosbridge(rosVersion);
    await once(bridge.#server, "listening");
    return bridge;
  }

  get url(): string {
    return `ws://127.0.0.1:${(this.#server.address() as AddressInfo).port}`;
  }

  /** A `std_msgs/Header`, as this version of ROS spells it. */
  header(stampS = Date.now() / 1000, frame = ""): object {
    const whole = Math.floor(stampS);
    const nanoseconds = Math.floor((stampS - whole) * 1e9);
    return this.#rosVersion === 1
      ? { seq: 0, stamp: { secs: whole, nsecs: nanoseconds }, frame_id: frame }
      : { stamp: { sec: whole, nanosec: nanoseconds }, frame_id: frame };
  }

  /** Sends a message to the topic's subscribers, as a ROS node would. */
  publish(topic: string, msg: unknown): void {
    if (this.muted) return;
    for (const [socket, { subscribed }] of this.#clients) {
      if (subscribed.has(topic)) socket.send(JSON.stringify({ op: "publish", topic, msg }));
    }
  }

  /** Sends raw text to every client. */
  inject(text: string): void {
    for (const socket of this.#clients.keys()) socket.send(text);
  }

  async unplug(): Promise<void> {
    this.#pluggedIn = false;
    for (const socket of this.#clients.keys()) socket.terminate();
  }

  async plugIn(): Promise<void> {
    this.#pluggedIn = true;
  }

  async close(): Promise<void> {
    await this.unplug();
    await new Promise((resolve) => this.#server.close(resolve));
  }

  #receive(socket: WebSocket, client: Client, operation: unknown): void {
    const [op, topic, type] = ["op", "topic", "type"].map((key) => String(fieldAt(operation, key)));
    if (op === "subscribe" || op === "advertise") {
      (op === "subscribe" ? client.subscribed : client.advertised).add(topic);
      this.types.set(topic, type);
    } else if (op === "publish" && client.advertised.has(topic)) {
      const message = fieldAt(operation, "msg");
      this.emit("message", topic, message);
      this.publish(topic, message);
    } else {
      socket.send(JSON.stringify({ op: "status", level: "error", msg: `Cannot ${op} on ${topic}` }));
    }
  }
}
