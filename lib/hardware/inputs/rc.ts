import { EventEmitter } from "node:events";
import type { Device, RcInput, RcReading } from "../device.js";
import { Heartbeat } from "../links/timing.js";

export interface RcOptions {
  readonly name: string;
  readonly hasLiveMan: boolean;
  /** What to check when nothing has ever come. */
  readonly hint: string;
  readonly timeoutS?: number;
}

/** Sticks seldom return to exactly their centre, and a car must not creep on that. */
const DEAD_BAND = 0.03;

export function withDeadBand(value: number): number {
  return Math.abs(value) < DEAD_BAND ? 0 : value;
}

/** What every RC input shares. Its driver calls `report` for each fresh frame. */
export class Rc extends EventEmitter<{ reading: [RcReading] }> implements RcInput {
  readonly name: string;
  readonly hasLiveMan: boolean;
  reading: RcReading | undefined;
  readonly #link: Device;
  readonly #hint: string;
  readonly #heartbeat: Heartbeat;
  #fault: string | undefined;

  /** It does not own the link, which may carry other devices too. */
  constructor(link: Device, { name, hasLiveMan, hint, timeoutS = 0.25 }: RcOptions) {
    super();
    this.name = name;
    this.hasLiveMan = hasLiveMan;
    this.#link = link;
    this.#hint = hint;
    this.#heartbeat = new Heartbeat(timeoutS);
  }

  report(reading: RcReading): void {
    this.reading = reading;
    this.#fault = undefined;
    this.#heartbeat.beat();
    this.emit("reading", reading);
  }

  /** A fault until the next `report`. The clause follows the device's name. */
  reportFault(clause: string): void {
    this.#fault = `${this.name} ${clause}`;
  }

  fault(): string | undefined {
    return this.#link.fault() ?? this.#fault ?? this.#heartbeat.fault(this.name, this.#hint);
  }
}
