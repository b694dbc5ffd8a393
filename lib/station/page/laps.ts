import type { LapTime, Scene, Status } from "../protocol.js";
import { byId, make, setChildren, setText } from "./dom.js";

/** A jump to a lap's end stops this far short, since a failed car is back on the start line right after. */
const LEAD_S = 0.1;

function describe({ number, timeS, failure, place }: LapTime): string {
  const where = place ? ` at (${place.x.toFixed(1)}, ${place.y.toFixed(1)})` : "";
  return `Lap ${number}: ${failure ? `failed, ${failure}${where} after ` : ""}${timeS.toFixed(2)} s`;
}

/** A live run's latest laps, newest first. A replay lists all of its laps at any time, each as a jump to its end. */
export class LapList {
  #replayed: Scene["laps"];

  constructor(private readonly seek: (timeS: number) => void) {}

  show(scene: Scene, { laps, failedLaps = 0 }: Status): void {
    if (scene.laps && scene.laps === this.#replayed) return;
    this.#replayed = scene.laps;
    const all = scene.laps ?? laps;
    const count = all[all.length - 1]?.number ?? 0;
    const failed = scene.laps?.filter(({ failure }) => failure).length ?? failedLaps;
    setText("lap-count", count > 0 ? `${count - failed} of ${count} completed` : "");
    const items = all.map((lap) => {
      const item = make("li", scene.laps ? this.#jumpTo(lap) : describe(lap));
      item.classList.toggle("fault", lap.failure !== undefined);
      return item;
    });
    const none = make("li", scene.laps ? "No lap was timed." : "No lap has been timed yet.");
    if (items.length === 0) setChildren("laps", [none]);
    else if (scene.laps) byId("laps", HTMLElement).replaceChildren(...items);
    else setChildren("laps", items.reverse());
  }

  #jumpTo(lap: LapTime): HTMLElement {
    const button = Object.assign(make("button", describe(lap)), { type: "button", title: "Go to its end" });
    button.addEventListener("click", () => this.seek(lap.endS - LEAD_S));
    return button;
  }
}
