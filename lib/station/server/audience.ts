import { randomUUID } from "node:crypto";
import { once } from "node:events";
import type { WebSocket } from "ws";
import { type Rollout, RUN_ENDED, type ServerMessage } from "../protocol.js";
import type { RemoteRun } from "../requests.js";
import { Viewer } from "./viewer.js";

export const MAX_VIEWERS = 32;
const FRAME_MS = 50;
const FRAMES_PER_ROLLOUTS = 2;
/** Older rollouts would start from where the car no longer is. */
const ROLLOUTS_LIFE_MS = 250;

/** All the open pages. It fetches each frame once for all viewers, and nothing while none is ready for one. */
export class Audience {
  readonly #viewers = new Set<Viewer>();
  readonly #runId = randomUUID();
  #joined = 0;
  #frames = 0;
  #timer: NodeJS.Timeout | undefined;
  #fetchingFrame = false;
  #fetchingRollouts = false;
  #fetched: { readonly rollouts: readonly Rollout[] | undefined; readonly askedAtMs: number } | undefined;

  constructor(
    private readonly run: RemoteRun,
    private readonly needsHeartbeat: boolean,
  ) {}

  async add(socket: WebSocket): Promise<void> {
    const viewer = new Viewer(++this.#joined, socket, this.run, this.needsHeartbeat);
    viewer.send({ type: "scene", scene: await this.run.scene(), viewer: viewer.id, runId: this.#runId });
    if (socket.readyState !== socket.OPEN) return;
    this.#viewers.add(viewer);
    this.#timer ??= setInterval(() => void this.#tick(), FRAME_MS);
    socket.once("close", () => {
      this.#viewers.delete(viewer);
      if (this.#viewers.size > 0) return;
      clearInterval(this.#timer);
      this.#timer = this.#fetched = undefined;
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
    if (this.#frames++ % FRAMES_PER_ROLLOUTS === 0) await this.#fetchRollouts();
  }

  async #sendFrame(viewers: readonly Viewer[]): Promise<void> {
    const present = await this.run.frame();
    const fetched = this.#fetched;
    this.#fetched = undefined;
    const rollouts =
      fetched && (performance.now() - fetched.askedAtMs < ROLLOUTS_LIFE_MS ? fetched.rollouts : []);
    const frame = { ...present, rollouts };
    const encoded = Buffer.from(JSON.stringify({ type: "frame", frame } satisfies ServerMessage));
    for (const viewer of viewers) viewer.sendFrame(frame.stampMs, encoded);
  }

  /** They are fetched separately, since frames must go on when the planner hangs or dies. */
  async #fetchRollouts(): Promise<void> {
    if (this.#fetchingRollouts) return;
    this.#fetchingRollouts = true;
    const askedAtMs = performance.now();
    this.#fetched = { askedAtMs, rollouts: await this.run.rollouts().catch(() => []) };
    this.#fetchingRollouts = false;
  }
}
