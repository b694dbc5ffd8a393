import {
  LIVE_PATH,
  type LiveFrame,
  type PageMessage,
  RUN_ENDED,
  type ServerMessage,
  TOKEN_PROTOCOL,
} from "../protocol.js";
import { request, TokenError } from "./api.js";
import { currentToken, showVerdict } from "./token.js";

const STALE_MS = 600;
/** A socket that is silent for this long is replaced: after a Wi-Fi drop it may never say that it is dead. */
const SILENCE_MS = 3000;
const RETRY_MS = 500;
/** How fast the two clocks may drift apart. */
const DRIFT = 0.001;

export type LinkState = "live" | "connecting" | "stale" | "lost" | "ended" | "locked";

function toHex(text: string): string {
  return [...new TextEncoder().encode(text)].map((byte) => byte.toString(16).padStart(2, "0")).join("");
}

/** The connection to the station. It reconnects by itself, and knows how old its newest frame is. */
export class Link {
  #socket: WebSocket | undefined;
  #down: LinkState = "connecting";
  #silence: number | undefined;
  /** The newest frame's stamp, and when it came and was made on this page's clock. */
  #newest: { readonly stampMs: number; readonly cameMs: number; readonly madeMs: number } | undefined;

  constructor(private readonly onMessage: (message: ServerMessage) => void) {
    // A hidden page answers no frame, which ends its heartbeat and spares the run the work.
    document.addEventListener("visibilitychange", () => this.#answer());
    void this.#connect();
  }

  get state(): LinkState {
    if (!this.#socket || !this.#newest) return this.#down;
    return performance.now() - this.#newest.madeMs > STALE_MS ? "stale" : "live";
  }

  /** When the newest frame was made, on this page's clock. */
  get madeMs(): number {
    return this.#newest?.madeMs ?? Number.NEGATIVE_INFINITY;
  }

  /** Posts a change with the newest frame's stamp, by which the station drops it if it comes late. */
  async change(route: string, body: object): Promise<void> {
    if (this.state !== "live" || !this.#newest) throw new Error("The page had no fresh data. Try again.");
    await request("POST", route, { body, stampMs: this.#newest.stampMs });
  }

  stop(): void {
    this.#send({ type: "stop" });
  }

  /** A refusal, by the station or by this page, goes to `onMessage`. */
  arm(): void {
    if (this.state === "live" && this.#newest) this.#send({ type: "arm", stampMs: this.#newest.stampMs });
    else this.onMessage({ type: "refusal", reason: "what the page showed was old" });
  }

  #send(message: PageMessage): void {
    if (this.#socket?.readyState === WebSocket.OPEN) this.#socket.send(JSON.stringify(message));
  }

  #answer(): void {
    if (this.#newest && !document.hidden) this.#send({ type: "seen", stampMs: this.#newest.stampMs });
  }

  async #connect(): Promise<void> {
    const token = currentToken();
    try {
      // A refused WebSocket does not say why.
      await request("GET", "/api/status");
    } catch (error) {
      showVerdict(token, error instanceof TokenError);
      if (error instanceof TokenError) return this.#retry("locked");
      return this.#retry(this.#down === "ended" ? "ended" : "lost");
    }
    showVerdict(token, false);
    if (this.#down !== "lost") this.#down = "connecting";
    const address = `${location.protocol.replace("http", "ws")}//${location.host}${LIVE_PATH}`;
    const socket = new WebSocket(address, TOKEN_PROTOCOL + toHex(token));
    this.#socket = socket;
    socket.onmessage = ({ data }) => this.#receive(JSON.parse(data));
    socket.onclose = ({ code }) => this.#retry(code === RUN_ENDED ? "ended" : "lost");
    this.#awaitMessage();
  }

  #retry(why: LinkState): void {
    clearTimeout(this.#silence);
    if (this.#socket) Object.assign(this.#socket, { onmessage: null, onclose: null }).close();
    this.#socket = this.#newest = undefined;
    this.#down = why;
    setTimeout(() => void this.#connect(), RETRY_MS);
  }

  #awaitMessage(): void {
    clearTimeout(this.#silence);
    this.#silence = setTimeout(() => this.#retry("lost"), SILENCE_MS);
  }

  #receive(message: ServerMessage): void {
    this.#awaitMessage();
    if (message.type === "frame") {
      this.#noteAge(message.frame);
      this.#answer();
    }
    this.onMessage(message);
  }

  /** Works out when a frame was made on this page's clock, taking the quickest frame so far to have had no delay. */
  #noteAge({ stampMs }: LiveFrame): void {
    const cameMs = performance.now();
    const before = this.#newest;
    const dueMs = before && before.madeMs + stampMs - before.stampMs + DRIFT * (cameMs - before.cameMs);
    this.#newest = { stampMs, cameMs, madeMs: Math.min(cameMs, dueMs ?? cameMs) };
  }
}
