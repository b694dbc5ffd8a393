import type { Pose, Scene, Status } from "../protocol.js";
import { byId, setText } from "./dom.js";
import type { Link } from "./link.js";
import type { TrackMap } from "./map.js";
import { forAWhile, Notice } from "./notice.js";

/** A shorter drag is a tap that slipped. */
const LEAST_DRAG_PX = 12;
/** A tap this near a candidate takes its pose. */
const SNAP_PX = 24;
const HOW = "Press the map where the car stands, and drag the way that it faces. Or tap an outline.";

interface Shown {
  readonly scene: Scene;
  readonly map: TrackMap;
  readonly status: Status;
}

/** Gives the lidar's locator a rough pose. The map takes one only after a button, and another button sends it. */
export class PosePicker {
  /** To be drawn, until it is sent or dropped. */
  draft: Pose | undefined;
  readonly help = new Notice("pose-help");
  readonly #canvas = byId("map", HTMLCanvasElement);
  readonly #start = byId("pose-start", HTMLButtonElement);
  readonly #send = byId("pose-send", HTMLButtonElement);
  #shown: Shown | undefined;
  #picking = false;
  #press: { readonly event: PointerEvent; readonly x: number; readonly y: number } | undefined;

  constructor(
    private readonly link: Link,
    private readonly onChange: () => void,
  ) {
    this.#start.addEventListener("click", () => this.#pick(!this.#picking));
    this.#send.addEventListener("click", () => void this.#submit());
    window.addEventListener("keydown", ({ key }) => key === "Escape" && this.#pick(false));
    this.#canvas.addEventListener("pointerdown", (event) => this.#onPress(event));
    this.#canvas.addEventListener("pointermove", (event) => this.#onDrag(event));
    this.#canvas.addEventListener("lostpointercapture", () => (this.#press = undefined));
  }

  /** `shown` is undefined while the link is down. */
  update(shown: Shown | undefined): void {
    this.#shown = shown;
    if (shown) byId("pose", HTMLElement).hidden = !shown.scene.takesPose;
    this.#start.disabled = !shown?.scene.takesPose || shown.status.mode === "auto";
    if (this.#start.disabled && this.#picking) this.#pick(false);
  }

  #pick(picking: boolean): void {
    [this.#picking, this.#press] = [picking, undefined];
    this.#canvas.classList.toggle("picking", picking);
    setText("pose-start", picking ? "Cancel" : "Set pose…");
    if (picking) this.help.say(HOW, () => true);
    else this.help.clear();
    this.#propose(undefined);
  }

  #propose(pose: Pose | undefined): void {
    this.draft = pose;
    this.#send.disabled = !pose;
    this.onChange();
  }

  #onPress(event: PointerEvent): void {
    if (!this.#picking || !this.#shown || !event.isPrimary || event.button !== 0) return;
    const { map, status } = this.#shown;
    const { x, y } = map.pen.placeAt(event.offsetX, event.offsetY);
    this.#press = { event, x, y };
    this.#canvas.setPointerCapture(event.pointerId);
    const apartM = (pose: Pose): number => Math.hypot(pose.x - x, pose.y - y);
    const candidates = [...(status.lidar?.candidates ?? [])].sort((a, b) => apartM(a) - apartM(b));
    const near = candidates.filter((pose) => apartM(pose) * map.pen.pxPerM < SNAP_PX);
    // Candidates may share a place and face opposite ways, so each further tap takes the next.
    const last = near.findIndex(({ yaw }) => yaw === this.draft?.yaw);
    const yaw = (this.draft ?? candidates[0] ?? status.state)?.yaw ?? 0;
    this.#propose(near[(last + 1) % near.length] ?? { x, y, yaw });
  }

  #onDrag({ pointerId, clientX, clientY }: PointerEvent): void {
    if (this.#press?.event.pointerId !== pointerId) return;
    const { event, x, y } = this.#press;
    const [rightPx, upPx] = [clientX - event.clientX, event.clientY - clientY];
    if (Math.hypot(rightPx, upPx) >= LEAST_DRAG_PX) this.#propose({ x, y, yaw: Math.atan2(upPx, rightPx) });
  }

  async #submit(): Promise<void> {
    const pose = this.draft;
    this.#pick(false);
    await this.link.change("/api/pose", { ...pose }).catch(({ message }: Error) => {
      if (!this.#picking) this.help.say(`The pose may not be set. ${message}`, forAWhile());
    });
  }
}
