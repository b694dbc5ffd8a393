/**
 * The page as a live-man switch. One viewer holds it, and it never passes to another while the car is armed:
 * a page left open in the pits must not keep the car going.
 */
export class LiveMan {
  #held: { readonly viewer: number; readonly stampMs: number } | undefined;

  constructor(
    private readonly timeoutS: number,
    private readonly isArmed: () => boolean,
  ) {}

  get holder(): number | undefined {
    return this.#held?.viewer;
  }

  /** A beat is as old as the frame that it answers, so one that was held up on the way does not count. */
  beat(viewer: number, stampMs: number, nowMs: number): void {
    if (viewer === this.holder || (this.fault(nowMs) !== undefined && !this.isArmed()))
      this.#held = { viewer, stampMs };
  }

  /** For the viewer that is about to arm. */
  handTo(viewer: number, stampMs: number): void {
    if (!this.isArmed()) this.#held = { viewer, stampMs };
  }

  fault(nowMs: number): string | undefined {
    if (!this.#held) return "no station page is open to give a heartbeat";
    return nowMs - this.#held.stampMs > 1000 * this.timeoutS
      ? `the station page has given no heartbeat for over ${this.timeoutS} s`
      : undefined;
  }
}
