import type { WebSocket } from "ws";
import { messageOf } from "../../base/errors.js";
import type { PageMessage, ServerMessage } from "../protocol.js";
import type { RemoteRun } from "../requests.js";
import { RateLimit } from "./rate-limit.js";

/** Frames that may be on their way. A slow viewer skips frames, so nothing queues up for it. */
const MAX_UNSEEN = 6;
const MESSAGES_PER_S = 60;
const SILENCE_MS = 10_000;
const POLICY_VIOLATION = 1008;

function parse(text: string): PageMessage | undefined {
  try {
    const { type, stampMs } = JSON.parse(text);
    if (type === "stop") return { type };
    return (type === "seen" || type === "arm") && Number.isFinite(stampMs) ? { type, stampMs } : undefined;
  } catch {
    return undefined;
  }
}

/** One open page. */
export class Viewer {
  readonly #limit = new RateLimit(MESSAGES_PER_S);
  /** The stamps of the frames that it has not yet answered. */
  readonly #unseen: number[] = [];
  #seenAtMs = performance.now();

  constructor(
    readonly id: number,
    readonly socket: WebSocket,
    private readonly run: RemoteRun,
    private readonly givesHeartbeat: boolean,
  ) {
    socket.on("message", (data) => this.#receive(parse(String(data))));
    socket.on("ping", () => this.#limit.allows() || socket.terminate());
    // An oversized or malformed message. The library has begun to close the socket.
    socket.on("error", () => {});
  }

  get wantsFrame(): boolean {
    return this.#unseen.length < MAX_UNSEEN && this.socket.bufferedAmount === 0;
  }

  get silent(): boolean {
    return performance.now() - this.#seenAtMs > SILENCE_MS;
  }

  send(message: ServerMessage): void {
    this.socket.send(JSON.stringify(message));
  }

  /** Takes a frame that was encoded once for all viewers. */
  sendFrame(stampMs: number, encoded: Buffer): void {
    this.#unseen.push(stampMs);
    this.socket.send(encoded, { binary: false });
  }

  #receive(message: PageMessage | undefined): void {
    if (this.socket.readyState !== this.socket.OPEN) return;
    const allowed = this.#limit.allows();
    // A stop counts even as the message that passes the limit.
    if (message?.type === "stop") void this.run.stop();
    if (!allowed) this.socket.close(POLICY_VIOLATION, "too many messages");
    else if (!message) this.socket.close(POLICY_VIOLATION, "an unknown message");
    else if (message.type === "seen") this.#see(message.stampMs);
    else if (message.type === "arm") void this.#arm(message.stampMs);
  }

  #see(stampMs: number): void {
    const answered = this.#unseen.splice(0, this.#unseen.indexOf(stampMs) + 1);
    if (answered.length === 0) return;
    this.#seenAtMs = performance.now();
    if (this.givesHeartbeat) void this.run.beat(this.id, stampMs);
  }

  async #arm(stampMs: number): Promise<void> {
    const reason = await this.run.arm(this.id, stampMs).catch(messageOf);
    if (reason !== undefined) this.send({ type: "refusal", reason });
  }
}
