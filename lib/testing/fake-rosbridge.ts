import { EventEmitter, once } from "node:events";
import type { AddressInfo } from "node:net";
import { type WebSocket, WebSocketServer } from "ws";
import { fieldAt, parseJson } from "../hardware/codecs/json.js";

/** For `FakeRosbridge.publish`. */
export interface RosPublisherOptions {
  /** Hides it from earlier subscriptions, as ROS 2 does. */
  readonly bestEffort?: boolean;
  /** Repeats it to each new subscription. */
  readonly latched?: boolean;
}

/** A client's subscriptions, by topic. */
type Subscriptions = Map<string, { readonly bestEffort: boolean; readonly inCbor: boolean }>;

type Encoder = (operation: object) => Uint8Array;

async function loadCborEncoder(): Promise<Encoder> {
  const [{ encode }, { float32ArrayEncoder }] = await Promise.all([import("cborg"), import("cborg/taglib")]);
  return (operation) =>
    encode(operation, { float64: true, typeEncoders: { Float32Array: float32ArrayEncoder } });
}

function asJson(operation: object): string {
  return JSON.stringify(operation, (_, value) => (value instanceof Float32Array ? [...value] : value));
}

/** The fields of `ackermann_msgs` are 32-bit floats. */
function inFloat32(message: object): object {
  return JSON.parse(JSON.stringify(message), (_, value) =>
    typeof value === "number" ? Math.fround(value) : value,
  );
}

/**
 * A local rosbridge server, which emits `message` for what clients publish.
 *
 * Like the real one, it tells a client nothing of a request that failed.
 */
export class FakeRosbridge extends EventEmitter<{ message: [topic: string, message: unknown] }> {
  /** Stops it publishing. */
  muted = false;
  /** Each topic's message type. */
  readonly types = new Map<string, string>();
  /** Message packages that it cannot load. */
  readonly missingPackages = new Set<string>();
  readonly #rosVersion: 1 | 2;
  readonly #server: WebSocketServer;
  readonly #clients = new Map<WebSocket, Subscriptions>();
  readonly #bestEffortTopics = new Set<string>();
  readonly #latched = new Map<string, object>();
  /** What has been put off during a stall. */
  #backlog: (() => void)[] | undefined;
  #replays = 0;
  #pluggedIn = true;

  private constructor(
    rosVersion: 1 | 2,
    private readonly asCbor: Encoder,
  ) {
    super();
    this.#rosVersion = rosVersion;
    this.#server = new WebSocketServer({
      host: "127.0.0.1",
      port: 0,
      autoPong: false,
      verifyClient: (_, accept) => this.#unlessStalled(() => accept(this.#pluggedIn)),
    });
    this.#server.on("connection", (socket) => {
      const subscriptions: Subscriptions = new Map();
      this.#clients.set(socket, subscriptions);
      socket.on("message", (data) =>
        this.#unlessStalled(() => this.#receive(socket, subscriptions, parseJson(data.toString()))),
      );
      socket.on("ping", (data) => this.#unlessStalled(() => socket.pong(data)));
      socket.on("close", () => this.#clients.delete(socket));
      socket.on("error", () => {});
    });
  }

  /** Starts one, by default for ROS 2. */
  static async open(rosVersion: 1 | 2 = 2): Promise<FakeRosbridge> {
    const bridge = new FakeRosbridge(rosVersion, await loadCborEncoder());
    await once(bridge.#server, "listening");
    return bridge;
  }

  /** For `drive.rosbridge.url`. */
  get url(): string {
    return `ws://127.0.0.1:${(this.#server.address() as AddressInfo).port}`;
  }

  /** A `std_msgs/Header` for this version. */
  header(stampS = Date.now() / 1000, frame = ""): object {
    const whole = Math.floor(stampS);
    const nanoseconds = Math.floor((stampS - whole) * 1e9);
    return this.#rosVersion === 1
      ? { seq: 0, stamp: { secs: whole, nsecs: nanoseconds }, frame_id: frame }
      : { stamp: { sec: whole, nanosec: nanoseconds }, frame_id: frame };
  }

  /**
   * Sends a message as a node would.
   *
   * Give a `float32[]` as a `Float32Array`.
   */
  publish(topic: string, msg: unknown, { bestEffort, latched }: RosPublisherOptions = {}): void {
    if (this.muted) return;
    const operation = { op: "publish", topic, msg };
    const unreliable = bestEffort && this.#rosVersion === 2;
    if (unreliable) this.expectBestEffort(topic);
    if (latched) this.#latched.set(topic, structuredClone(operation));
    for (const [socket, subscriptions] of this.#clients) {
      const subscription = subscriptions.get(topic);
      if (!subscription || (unreliable && !subscription.bestEffort)) continue;
      const data = subscription.inCbor ? this.asCbor(operation) : asJson(operation);
      this.#unlessStalled(() => socket.send(data));
    }
  }

  /** Announces a best-effort publisher, so that later subscriptions hear it. */
  expectBestEffort(topic: string): void {
    this.#bestEffortTopics.add(topic);
  }

  /** Sends raw data to every client. */
  inject(data: string | Uint8Array): void {
    for (const socket of this.#clients.keys()) socket.send(data);
  }

  /**
   * Hangs with its connections open, until `resume`.
   *
   * That carries out all that came meanwhile, in order.
   */
  stall(): void {
    this.#backlog ??= [];
  }

  resume(): void {
    const backlog = this.#backlog ?? [];
    this.#backlog = undefined;
    for (const action of backlog) action();
  }

  /** Drops every connection, until `plugIn`. */
  async unplug(): Promise<void> {
    this.#pluggedIn = false;
    for (const socket of this.#clients.keys()) socket.terminate();
  }

  async plugIn(): Promise<void> {
    this.#pluggedIn = true;
  }

  /** Ends it. */
  async close(): Promise<void> {
    await this.unplug();
    this.resume();
    await new Promise((resolve) => this.#server.close(resolve));
  }

  #unlessStalled(action: () => void): void {
    if (this.#backlog) this.#backlog.push(action);
    else action();
  }

  #receive(socket: WebSocket, subscriptions: Subscriptions, operation: unknown): void {
    const [op, topic, type] = ["op", "topic", "type"].map((key) => String(fieldAt(operation, key)));
    if (op === "publish") this.#relay(topic, fieldAt(operation, "msg"));
    if (op === "unsubscribe") subscriptions.delete(topic);
    if ((op !== "subscribe" && op !== "advertise") || this.missingPackages.has(type.split("/")[0])) return;
    this.types.set(topic, type);
    if (op === "advertise" || subscriptions.has(topic)) return;
    // ROS 2's server suits a subscription to the publishers that there are, and never looks again.
    const inCbor = fieldAt(operation, "compression") === "cbor";
    subscriptions.set(topic, { bestEffort: this.#bestEffortTopics.has(topic), inCbor });
    const latched = this.#latched.get(topic);
    // rospy numbers a latched message anew each time that it sends it.
    if (latched)
      socket.send(
        inCbor ? this.asCbor(latched) : asJson(latched).replace(/"seq":\d+/, `"seq":${++this.#replays}`),
      );
  }

  /** A client needs no advertisement of its own, once the topic has a type. */
  #relay(topic: string, message: unknown): void {
    const type = this.types.get(topic);
    if (type === undefined || this.missingPackages.has(type.split("/")[0])) return;
    if (typeof message !== "object" || message === null) return;
    this.emit("message", topic, message);
    const given = fieldAt(message, "header");
    const stamped = typeof given === "object" ? { header: { ...this.header(), ...given } } : {};
    this.publish(topic, {
      ...(type.startsWith("ackermann_msgs/") ? inFloat32(message) : message),
      ...stamped,
    });
  }
}
