import type { Status } from "../protocol.js";
import { setText } from "./dom.js";

/** The run as the newest frame shows it. */
export interface Present {
  readonly status: Status;
  /** When the frame was made, on this page's clock. */
  readonly madeMs: number;
}

/** A line that answers something that the user did. It stands only as long as it is true. */
export class Notice {
  #standing: { readonly sinceMs: number; readonly holds: (status: Status) => boolean } | undefined;

  constructor(private readonly id: string) {}

  /** It goes with the first frame, made from now on, for which `holds` is false. */
  say(text: string, holds: (status: Status) => boolean): void {
    setText(this.id, text);
    this.#standing = { sinceMs: performance.now(), holds };
  }

  clear(): void {
    setText(this.id, "");
    this.#standing = undefined;
  }

  review({ status, madeMs }: Present): void {
    if (this.#standing && madeMs > this.#standing.sinceMs && !this.#standing.holds(status)) this.clear();
  }
}

/** For a notice of a passing event, which no later status contradicts. */
export function forAWhile(): () => boolean {
  const untilMs = performance.now() + 10_000;
  return () => performance.now() < untilMs;
}
