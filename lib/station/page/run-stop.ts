import type { Status } from "../protocol.js";
import { request } from "./api.js";
import { byId } from "./dom.js";
import type { Link } from "./link.js";
import { forAWhile, Notice, type Present } from "./notice.js";

const CONFIRM_MS = 5000;

/** The stop button, the space bar and the two buttons that arm. */
export class RunStop {
  readonly #arm = byId("arm", HTMLButtonElement);
  readonly #confirm = byId("confirm", HTMLButtonElement);
  readonly #notice = new Notice("notice");
  #expiry: number | undefined;
  /** When the stop was pressed, until an answer or a later frame confirms it. */
  #stoppingSinceMs: number | undefined;

  constructor(private readonly link: Link) {
    const stop = byId("stop", HTMLButtonElement);
    // On the press, not the release. A click with no press comes from a keyboard or a screen reader.
    stop.addEventListener("pointerdown", () => void this.#stop());
    stop.addEventListener("click", ({ detail }) => detail === 0 && void this.#stop());
    for (const type of ["keydown", "keyup"] as const)
      window.addEventListener(type, (event) => this.#onKey(event), { capture: true });
    this.#arm.addEventListener("click", () => {
      this.forget();
      this.#offer(true);
    });
    this.#confirm.addEventListener("click", () => {
      this.#offer(false);
      link.arm();
    });
  }

  /** `status` is undefined while the link is down. */
  update(status: Status | undefined): void {
    this.#arm.disabled = !status || status.armed || status.refusal !== undefined;
    if (this.#arm.disabled) this.#offer(false);
    // With no data the car may have been armed from elsewhere. A stop that is not confirmed stays so.
    if (!status && this.#stoppingSinceMs === undefined) this.#notice.clear();
  }

  review(present: Present): void {
    if (!present.status.armed && present.madeMs > (this.#stoppingSinceMs ?? Number.POSITIVE_INFINITY))
      this.forget();
    this.#notice.review(present);
  }

  /** Of the gate's own reasons, the banner tells for as long as they last. */
  refuse(reason: string): void {
    if (this.#stoppingSinceMs !== undefined) return;
    const isRecent = forAWhile();
    this.#notice.say(`Not armed: ${reason}.`, ({ armed, refusal }) => !armed && !refusal && isRecent());
  }

  forget(): void {
    this.#stoppingSinceMs = undefined;
    this.#notice.clear();
  }

  #offer(open: boolean): void {
    clearTimeout(this.#expiry);
    this.#confirm.disabled = !open;
    if (open) this.#expiry = setTimeout(() => this.#offer(false), CONFIRM_MS);
  }

  /** The space bar stops wherever the focus is, and never presses the button that has it. */
  #onKey(event: KeyboardEvent): void {
    if (event.key !== " " || this.link.state === "locked" || document.body.dataset.kind === "replay") return;
    event.preventDefault();
    if (event.type === "keydown" && !event.repeat) void this.#stop();
  }

  /** Goes by the WebSocket and by HTTP, since either may be the one that still works. */
  async #stop(): Promise<void> {
    this.link.stop();
    this.#offer(false);
    const pressedMs = performance.now();
    this.#stoppingSinceMs = pressedMs;
    try {
      await request("POST", "/api/stop");
      if (this.#stoppingSinceMs === pressedMs) this.forget();
    } catch {
      if (this.#stoppingSinceMs !== undefined)
        this.#notice.say("The car did not confirm the stop. Use the hand-held stop.", () => true);
    }
  }
}
