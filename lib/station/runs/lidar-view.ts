import { toThousandths } from "../../base/math.js";
import { LOCATOR_ATTACHMENT } from "../../logs/run/messages.js";
import { ScanOverlay } from "../../logs/run/scan-overlay.js";
import type { Journal, Messages, Timed } from "../../pilot/journal.js";
import type { Picture } from "../../track/geometry/picture.js";
import { wallDots } from "../../track/geometry/wall-dots.js";
import { packDots } from "../dots.js";
import type { Dots, LidarStatus } from "../protocol.js";

const SCAN_POINTS = 180;
const WALL_POINTS = 12_000;
/** Longer than one turn of any lidar. */
const SILENCE_S = 0.6;

/** What a run's records show of its lidar. In a run with none, all of it is undefined. */
export class LidarView {
  readonly #overlay = new ScanOverlay();
  #walls: Picture | undefined;
  #verdict: Timed<Messages["/locator"]> | undefined;
  #scanS = Number.NEGATIVE_INFINITY;

  constructor(journal: Journal) {
    for (const topic of [LOCATOR_ATTACHMENT, "/state", "/sensors/scan", "/locator"])
      journal.listen({ [topic]: (record: Timed<object>) => this.#overlay.take(record, topic) });
    journal.listen({
      [LOCATOR_ATTACHMENT]: ({ walls }) => (this.#walls = walls),
      "/sensors/scan": ({ t }) => (this.#scanS = t),
      "/locator": (verdict) => (this.#verdict = verdict),
    });
  }

  /** It takes a moment on a large map. */
  walls(): Dots | undefined {
    return this.#walls && packDots(wallDots(this.#walls, WALL_POINTS));
  }

  at(t: number): { readonly lidar?: LidarStatus; readonly scan?: Dots } {
    if (!this.#walls) return {};
    if (t - this.#scanS > SILENCE_S) return { lidar: { phase: "silent", doubt: "no scan is coming" } };
    const { phase = "searching", doubt, fit, candidates } = this.#verdict ?? {};
    const points = this.#overlay.points(SCAN_POINTS);
    const lidar = {
      phase,
      doubt,
      fit: fit && toThousandths(fit),
      candidates: candidates?.map(({ x, y, yaw }) => ({
        x: toThousandths(x),
        y: toThousandths(y),
        yaw: toThousandths(yaw),
      })),
    };
    return { lidar, scan: points && packDots(points) };
  }
}
