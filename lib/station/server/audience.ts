import { once } from "node:events";
import type { WebSocket } from "ws";
import { type Rollout, RUN_ENDED, type ServerMessage } from "../protocol.js";
import type { Ask } from "../thread-messages.js";
import { Viewer } from "./viewer.js";

export const MAX_VIEWERS = 32;
const FRAME_MS = 50;
const FRAMES_PER_SPRAY = 2;
/** Older rollouts would start from where the car no longer is. */
const SPRAY_LIFE_MS = 250;

/** Fetches each frame once for all viewers, and nothing while none is ready for one. */
export class Audience {
  readonly #viewers = new Set<Viewer>();
  #joined = 0;
  #frames = 0;
  #timer: NodeJS.Timeout | undefined;
  #fetchingFrame = false;
  #fetchingSpray = false;
  #spray: { readonly rollouts: readonly Rollout[] | undefined; readonly askedAtMs: number } | undefined;

  constructor(
    private readonly ask: Ask,
    private readonly needsHeartbeat: boolean,
  ) {}

  async add(socket: WebSocket): Promise<void> {
    const viewer = new Viewer(++this.#joined, socket, this.ask, this.needsHeartbeat);
    viewer.send({ type: "scene", scene: await this.ask("scene"), viewer: viewer.id });
    if (socket.readyState !== socket.OPEN) return;
    this.#viewers.add(viewer);
    this.#timer ??= setInterval(() => void this.#tick(), FRAME_MS);
    socket.once("close", () => {
      this.#viewers.delete(viewer);
      if (this.#viewers.size > 0) return;
      clearInterval(this.#timer);
      this.#timer = this.#spray = undefined;
    });
  }

  /** Sends how the run ended, and closes each socket. */
  async dismiss(): Promise<void> {
    clearInterval(this.#timer);
    if (this.#viewers.size > 0) await this.#sendFrame([...this.#viewers]);
    const sockets = [...this.#viewers].map(({ socket }) => socket);
    for (const socket of sockets) socket.close(RUN_ENDED);
    await Promise.allSettled(sockets.map((socket) => once(socket, "close")));
  }

  async #tick(): Promise<void> {
    for (const { silent, socket } of this.#viewers) if (silent) socket.terminate();
    const ready = [...this.#viewers].filter(({ wantsFrame }) => wantsFrame);
    if (ready.length === 0 || this.#fetchingFrame) return;
    this.#fetchingFrame = true;
    await this.#sendFrame(ready);
    this.#fetchingFrame = false;
    if (this.#frames++ % FRAMES_PER_SPRAY === 0) await this.#fetchSpray();
  }

  async #sendFrame(viewers: readonly Viewer[]): Promise<void> {
    const present = await this.ask("frame");
    const spray = this.#spray;
    this.#spray = undefined;
    const rollouts = spray && (performance.now() - spray.askedAtMs < SPRAY_LIFE_MS ? spray.rollouts : []);
    const frame = { ...present, rollouts };
    const encoded = Buffer.from(JSON.stringify({ type: "frame", frame } satisfies ServerMessage));
    for (const viewer of viewers) viewer.sendFrame(frame.stampMs, encoded);
  }

  /** Apart from the frames, which must go on when the planner hangs or dies. */
  async #fetchSpray(): Promise<void> {
    if (this.#fetchingSpray) return;
    this.#fetchingSpray = true;
    const askedAtMs = performance.now();
    this.#spray = { askedAtMs, rollouts: await this.ask("rollouts").catch(() => []) };
    this.#fetchingSpray = false;
  }
}
