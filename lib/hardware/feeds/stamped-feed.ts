import { EventEmitter } from "node:events";
import type { Sample } from "../../pilot/car.js";
import { type Device, type FeedEvents, nowS } from "../device.js";

/** Reads one message: its stamp and value, or why it is junk. */
export type Decoder<Value> = (message: unknown) => { stampS: number; value: Value } | string;

type Timing = Pick<Sample<unknown>, "stampS" | "arrivedS">;

/** A stamp further ahead than this, taken at its word, would make every true one after it look old. */
const MAX_LEAP_S = 1;
/** This many messages in order on another timeline mean that the sender's clock was set. */
const NEW_CLOCK_MESSAGES = 3;
/** A clock that went back is believed only after this long, by when the car has been stopped. */
const RESTART_S = 1;

function follows(next: Timing, last: Timing): boolean {
  const stepS = next.stampS - last.stampS;
  return stepS > 0 && stepS <= next.arrivedS - last.arrivedS + MAX_LEAP_S;
}

/** Passes on the messages that are well formed, finite and in order, from any link. */
export class StampedFeed<Value extends object> extends EventEmitter<FeedEvents<Value>> {
  readonly dropped: { count: number; reason?: string } = { count: 0 };
  latest: Sample<Value> | undefined;
  /** The last message that was out of order, and how many such have followed one another. */
  #stray: (Timing & { run: number }) | undefined;
  #emitting: NodeJS.Immediate | undefined;
  #closed = false;

  /** UDP has no `link` that could be lost. */
  constructor(
    readonly name: string,
    private readonly decode: Decoder<Value>,
    private readonly link?: Device,
  ) {
    super();
  }

  receive(message: unknown): void {
    if (this.#closed) return;
    const decoded = this.decode(message);
    const reason = typeof decoded === "string" ? decoded : this.#accept({ ...decoded, arrivedS: nowS() });
    if (reason !== undefined) this.dropped.count++;
    this.dropped.reason = reason;
  }

  fault(): string | undefined {
    return this.link?.fault();
  }

  async close(): Promise<void> {
    this.#closed = true;
    clearImmediate(this.#emitting);
  }

  /** Gives the reason when it refuses the sample. */
  #accept(sample: Sample<Value>): string | undefined {
    if (!this.#isInOrder(sample))
      return `its stamp, ${sample.stampS} s, does not follow ${this.latest?.stampS} s`;
    const [broken] = Object.entries(sample.value).filter(
      ([, value]) => typeof value === "number" && !Number.isFinite(value),
    );
    if (broken) {
      const reason = `${broken[0]} from ${this.name} is not finite`;
      this.emit("invalid", reason);
      return reason;
    }
    this.latest = sample;
    this.#stray = undefined;
    this.#emitting ??= setImmediate(() => {
      this.#emitting = undefined;
      this.emit("sample", this.latest as Sample<Value>);
    });
    return undefined;
  }

  #isInOrder(next: Timing): boolean {
    const last = this.latest;
    if (!last || follows(next, last)) return true;
    const run = this.#stray && follows(next, this.#stray) ? this.#stray.run + 1 : 1;
    this.#stray = { stampS: next.stampS, arrivedS: next.arrivedS, run };
    return (
      run >= NEW_CLOCK_MESSAGES && (next.stampS > last.stampS || next.arrivedS - last.arrivedS > RESTART_S)
    );
  }
}
