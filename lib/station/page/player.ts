import type { Moment } from "../protocol.js";
import { request } from "./api.js";
import { byId, setText } from "./dom.js";

const STEP_MS = 100;
const KEY_STEPS_S: Readonly<Record<string, number | undefined>> = { ArrowLeft: -0.1, ArrowRight: 0.1 };
const SHIFT_STEPS = 10;

/** The time slider of a replay. */
export class Player {
  readonly #slider = byId("time", HTMLInputElement);
  #spanS: readonly [number, number] | undefined;
  #playing = false;
  #shownS: number | undefined;
  #fetching = false;
  #tickMs = performance.now();

  constructor(private readonly onMoment: (moment: Moment) => void) {
    byId("play", HTMLButtonElement).addEventListener("click", () => {
      if (this.#atEnd) this.#slider.value = this.#slider.min;
      this.#play(!this.#playing);
    });
    window.addEventListener("keydown", (event) => this.#onKey(event));
    setInterval(() => this.#tick(), STEP_MS);
  }

  /** `spanS` is undefined for a live run. A new connection to the same run keeps its place. */
  open(spanS: readonly [number, number] | undefined, isNewRun: boolean): void {
    byId("player", HTMLElement).hidden = !spanS;
    if (spanS && isNewRun) {
      Object.assign(this.#slider, { min: 0, max: spanS[1] - spanS[0], value: 0 });
      this.#play(false);
    }
    this.#spanS = spanS;
    this.#shownS = undefined;
  }

  /** Pauses at a time of the log. */
  seek(timeS: number): void {
    this.#play(false);
    this.#slider.valueAsNumber = timeS - (this.#spanS?.[0] ?? 0);
  }

  /** Wherever the focus is, but for the token's field and the browser's own shortcuts. */
  #onKey(event: KeyboardEvent): void {
    const { key, target, shiftKey, altKey, ctrlKey, metaKey } = event;
    const stepS = KEY_STEPS_S[key];
    if (!this.#spanS || !stepS || altKey || ctrlKey || metaKey || target === byId("token", HTMLElement))
      return;
    event.preventDefault();
    this.#slider.valueAsNumber += shiftKey ? SHIFT_STEPS * stepS : stepS;
  }

  get #atEnd(): boolean {
    // The slider keeps fewer digits of its value than of its maximum.
    return Number(this.#slider.max) - this.#slider.valueAsNumber < 1e-6;
  }

  #play(playing: boolean): void {
    this.#playing = playing;
    setText("play", playing ? "Pause" : "Play");
  }

  #tick(): void {
    const elapsedS = (performance.now() - this.#tickMs) / 1000;
    this.#tickMs = performance.now();
    if (!this.#spanS) return;
    if (this.#playing) this.#slider.valueAsNumber += elapsedS;
    if (this.#atEnd) this.#play(false);
    const timeS = this.#atEnd ? this.#spanS[1] : this.#spanS[0] + this.#slider.valueAsNumber;
    if (timeS !== this.#shownS && !this.#fetching) void this.#fetch(timeS);
  }

  async #fetch(timeS: number): Promise<void> {
    this.#fetching = true;
    try {
      const moment: Moment = JSON.parse(await request("GET", `/api/replay?t=${timeS}`));
      this.#shownS = timeS;
      setText("clock", `${moment.frame.status.t.toFixed(1)} s`);
      this.onMoment(moment);
    } catch {
      // The next tick asks again, and the banner tells of a lost link.
    }
    this.#fetching = false;
  }
}
